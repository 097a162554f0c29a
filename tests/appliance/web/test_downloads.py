import pytest

from strokebox.appliance.web.downloads import download
from strokebox.store.patients import ensure_patient


def disposition(database, identifier):
    response = download(b"", ensure_patient(database, identifier), "trend.csv")
    return response.headers["Content-Disposition"].removeprefix("attachment; filename=")


@pytest.mark.parametrize(
    ("identifier", "expected"),
    [
        ("A3F-001", "A3F-001_patient-1_trend.csv"),
        ('../a\\b/"c";%0A', "a-b-c-0A_patient-1_trend.csv"),
        ("--rf", "rf_patient-1_trend.csv"),
        ("CON.txt", "CON-txt_patient-1_trend.csv"),
        ("ana\u202eexe.\u200f", "anaexe_patient-1_trend.csv"),
        ("...", "patient-1_trend.csv"),
        ("all patients", "all-patients_patient-1_trend.csv"),
        ("\u2100", "a-c_patient-1_trend.csv"),
        ("é", "e_patient-1_trend.csv; filename*=UTF-8''%C3%A9_patient-1_trend.csv"),
        ("李-a", "a_patient-1_trend.csv; filename*=UTF-8''%E6%9D%8E-a_patient-1_trend.csv"),
    ],
)
def test_any_id_makes_a_safe_name(database, identifier, expected):
    assert disposition(database, identifier) == expected


def test_the_longest_id_leaves_room_in_a_file_name(database):
    assert disposition(database, "\U00020000" * 64).count("%") == 160


def test_ids_that_reduce_to_the_same_letters_get_different_names(database):
    assert [disposition(database, identifier) for identifier in ("a/b", "a b")] == [
        "a-b_patient-1_trend.csv",
        "a-b_patient-2_trend.csv",
    ]
