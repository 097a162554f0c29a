"""However a recording is laid out in files, `import` knows it again and keeps it to one patient."""

import numpy as np
import pytest

from support import file_writers as writers
from support.file_faults import person

LAYOUTS = writers.WRITERS | {"b.set": writers.eeglab_with_fdt}


def write(folder, name, seed=0):
    folder.mkdir(exist_ok=True)
    return LAYOUTS[name](person(seed=seed), folder / name)


@pytest.fixture
def add(run):
    def import_file(path, patient, flags="", status=0):
        if path.suffix == ".mat":
            flags += f" --rate 250 --channels {','.join(person().labels)}"
        return run("import", path, "--patient", patient, *flags.split(), "--json", status=status)

    return import_file


@pytest.mark.parametrize("name", LAYOUTS)
def test_no_stretch_can_be_filed_under_a_second_patient(add, tmp_path, name):
    path = write(tmp_path, name)
    add(path, "ana", "--start 0 --duration 20")
    for flags in ("", "--start 19 --duration 20"):
        assert "already session 1, of another patient" in add(path, "budi", flags, status=2).err
    assert add(path, "budi", "--start 20 --duration 20").json["id"] == 2


@pytest.mark.parametrize(
    ("name", "header"),
    [("a.vhdr", "a.vhdr"), ("b.set", "b.set"), ("a.lay", "a.lay"), ("a.data", "a.head")],
)
def test_two_recordings_with_one_header_are_two_peoples(add, tmp_path, name, header):
    first = write(tmp_path / "ana", name).with_name(header)
    second = write(tmp_path / "budi", name, seed=1).with_name(header)
    second.write_bytes(first.read_bytes())
    assert [add(first, "ana").json["id"], add(second, "budi").json["id"]] == [1, 2]


def test_two_people_in_one_brainvision_file_are_both_kept(add, tmp_path):
    ana, budi = person(), person("left", seed=1)
    labels = [f"{cap}_{label}" for cap in (1, 2) for label in ana.labels]
    both = writers.Draft(labels, np.vstack([ana.signal_uv, budi.signal_uv]))
    path = writers.write(both, tmp_path, "a.vhdr")

    def channels(cap):
        return "--channels " + ",".join(f"{cap}_{label}={label}" for label in ana.labels)

    assert add(path, "ana", channels(1)).json["finding"] == "within_reference"
    second = add(path, "budi", channels(2)).json
    assert (second["id"], second["finding"]) == (2, "focal_slowing")
    assert second["warnings"][-1].startswith("It overlaps session 1,")


def test_brainvision_in_another_unit_is_another_session_with_a_warning(add, tmp_path):
    path = write(tmp_path, "a.vhdr")
    add(path, "ana")
    second = add(path, "budi", "--unit 2uV").json
    assert second["id"] == 2
    assert second["warnings"][-1].startswith("It overlaps session 1,")


def test_a_recording_is_known_by_its_samples_when_its_header_is_edited(add, tmp_path):
    path = write(tmp_path, "a.lay")
    add(path, "ana")
    path.write_bytes(path.read_bytes() + b"1.000,0.000,0,65536,Seen by the doctor\r\n")
    assert "of another patient" in add(path, "budi", "--start 10", status=2).err


def test_the_same_time_twice_for_one_patient_is_kept_with_a_warning(add, tmp_path):
    path = write(tmp_path, "a.edf")

    def overlaps(flags):
        return [one for one in add(path, "ana", flags).json["warnings"] if "overlaps" in one]

    assert overlaps("--duration 20") == overlaps("--duration 20") == overlaps("--start 20") == []
    assert [one.partition(".")[0] for one in overlaps("--start 10")] == [
        "It overlaps session 1, from the same file",
        "It overlaps session 2, from the same file",
    ]


def test_parts_that_only_touch_do_not_overlap(add, tmp_path):
    path = write(tmp_path, "a.edf")
    add(path, "ana", "--start 0.1 --duration 20.1")  # their sum is a little over 20.2 in binary
    assert add(path, "budi", "--start 20.2").json["id"] == 2
