import shutil

import pytest
from scipy.stats import binomtest

import strokebox
from strokebox.acquisition.files.edf.export import encode_edf
from strokebox.simulation.lesion import Lesion
from strokebox_lab.cohort import read_cohort
from support.recordings import simulate, with_signal


@pytest.fixture
def validate(lab, tmp_path):
    def run_on(cohort, *flags, status=0):
        return lab(
            "validate", cohort, "-o", tmp_path / "page.html", "--json", *flags, status=status
        )

    return run_on


def test_the_figures_are_those_of_the_public_analysis(validate, data, tmp_path):
    rows = [
        line.split(",") for line in (data / "elderly-rest/participants.csv").read_text().split()
    ]
    rows = [[str(data / "elderly-rest" / row[0]), *row[1:]] for row in rows[1::4]]
    lines = ["file,subject,label,age,mmse", *map(",".join, rows)]
    (tmp_path / "participants.csv").write_text("\n".join(lines))
    found = validate(tmp_path, "--severity-column", "MMSE").json
    flagged = {True: [], False: []}
    for file, _, label, age, _ in rows:
        finding = strokebox.analyze(strokebox.read(file), age_years=float(age)).finding
        flagged[label != "healthy"].append(finding.endswith("slowing"))
    sensitivity = found["sensitivity"]
    assert (sensitivity["count"], sensitivity["of"]) == (sum(flagged[True]), len(flagged[True]))
    assert found["specificity"]["count"] == flagged[False].count(False)
    interval = binomtest(sensitivity["count"], sensitivity["of"]).proportion_ci(method="wilson")
    assert [sensitivity["estimate"][end] for end in ("low", "high")] == pytest.approx(
        list(interval), abs=1e-3
    )
    assert found["people_in_references"] == len(flagged[False])
    assert "not an independent test" in (tmp_path / "page.html").read_text()
    assert len(found["by_severity"]) == 3
    assert sum(group["people"] for group in found["by_severity"]) == len(flagged[True])


def test_people_count_once_sides_are_the_brains_and_the_page_names_no_one(validate, tmp_path):
    (edf := tmp_path / "left.edf").write_bytes(encode_edf(simulate(lesion=Lesion("left", 2))))
    shutil.copy(edf, tmp_path / "copy.edf")
    for seed in range(1, 6):
        recording = simulate(seed=seed)
        flat = with_signal(recording, 0 * recording.signal_uv)
        (tmp_path / f"{seed}.edf").write_bytes(encode_edf(flat if seed < 3 else recording))
    lines = [
        "file,subject,group,nihss,weak_side,ward",
        "1.edf,Wulandari,stroke,9,R,north",
        f"{edf},Wulandari,stroke,9,R,north",
        "copy.edf,Xiomara,stroke,9,R,north",
        "2.edf,Yusuf,stroke,20,left,north",
        "gone.edf,Zainab,Zainab's stroke,0E+00,,north",
        "3.edf,Suma,control,,,south",
        "4.edf,Vikram,control,,,south",
        "5.edf,Umberto,healthy,,,south",
        "Total,,,47,,",
    ]
    (tmp_path / "cohort.csv").write_text("\n".join(lines))
    ran = validate(tmp_path / "cohort.csv")
    found = ran.json

    def counts(share):
        return share["count"], share["of"]

    assert (counts(found["sensitivity"]), counts(found["sensitivity_of_all"])) == ((1, 1), (1, 3))
    assert (counts(found["specificity"]), counts(found["side"]["agreement"])) == ((3, 3), (1, 1))
    assert (found["recordings"]["not_measurable"], found["recordings"]["unreadable"]) == (2, 1)
    assert [(group["name"], group["unjudged"]) for group in found["by_severity"]] == [
        ("none", 1),
        ("moderate", 0),
        ("severe", 1),
    ]
    assert "ward" in [confound["column"] for confound in found["confounds"]]
    assert "gone.edf" in ran.err
    shared = ((tmp_path / "page.html").read_text() + ran.out).lower()
    assert "confound: ward" in shared
    assert not [word for word in ("wulandari", "zainab", ".edf", "north") if word in shared]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("file,subject,label\na,a,A\nb,b,B", "--negative"),
        ("file,subject,nihss,lesion_side\na,a,3,up", "line 2: lesion_side"),
        ("file,subject,nihss,age\na,a,3,old", "line 2: the age"),
        ("file,subject,nihss\na,a,3", "No recording could be read"),
    ],
)
def test_a_mistake_in_the_table_is_named(validate, tmp_path, text, complaint):
    (tmp_path / "cohort.csv").write_text(text)
    assert complaint in validate(tmp_path, status=2).err


def test_a_bids_cohort_has_every_format_and_says_what_it_skipped(tmp_path):
    for name in ("1_eeg.vhdr", "1_eeg.eeg", "2_eeg.set", "3_eeg.cnt", "4_eeg.edf", "5_eeg.edf"):
        (folder := tmp_path / f"sub-{name[0]}/eeg").mkdir(parents=True, exist_ok=True)
        (folder / f"sub-{name}").touch()
    rows = ["participant_id\tnihss", "sub-1\t0E+00", "sub-2\t7", "sub-3\t1", "sub-4\tn/a"]
    (tmp_path / "participants.tsv").write_text("\n".join(rows))
    cohort = read_cohort(tmp_path)
    assert [(entry.file.suffix, entry.label) for entry in cohort.entries] == [
        (".vhdr", "none"),
        (".set", "moderate"),
    ]
    assert all(f"sub-{number}_eeg" in " ".join(cohort.skipped) for number in (3, 4, 5))


@pytest.fixture
def labelled(tmp_path):
    """Write a manifest of a control, two strokes, and one more person with any label."""
    for seed in range(4):
        (tmp_path / f"{seed}.edf").write_bytes(encode_edf(simulate(seed=seed)))

    def write(label):
        labels = ["control", "stroke", "Acute stroke", label]
        rows = (f"{row}.edf,p{row},{one}\n" for row, one in enumerate(labels))
        (tmp_path / "cohort.csv").write_text("file,subject,group\n" + "".join(rows))
        return tmp_path / "cohort.csv"

    return write


@pytest.mark.parametrize(
    "label",
    ["control.", "\uff43\uff4f\uff4e\uff54\uff52\uff4f\uff4c", "Control\u200b", "no stroke"],
)
def test_a_control_is_one_however_it_was_typed(validate, labelled, label):
    found = validate(labelled(label)).json
    assert (found["specificity_of_all"]["of"], found["sensitivity_of_all"]["of"]) == (2, 2)


@pytest.mark.parametrize(
    "label",
    [
        *(
            "contrl",
            "kontrol",
            "sehat",
            "non-stroke",
            "stroke mimic",
            "2",
            "tidak stroke",
            "stroke (-)",
        ),
        *("stroke-", "stroke?", "stroke ruled out", "stroke=0"),
    ],
)
def test_an_unknown_label_is_refused_with_its_line_and_the_known_ones(validate, labelled, label):
    complaint = validate(labelled(label), status=2).err
    assert f"line 5: the label '{label}'" in complaint
    assert "control, " in complaint


@pytest.mark.parametrize("label", ["Left-sided MCA infarct", "Alzheimer's disease", "post_stroke"])
def test_a_usual_label_may_be_narrowed(validate, labelled, label):
    assert validate(labelled(label)).json["sensitivity_of_all"]["of"] == 3


def test_a_label_of_ones_own_can_be_declared(validate, labelled):
    assert (
        validate(labelled("tumour"), "--positive", "tumour").json["sensitivity_of_all"]["of"] == 3
    )
    ran = validate(labelled("sehat"), "--negative", "control,sehat")
    assert ran.json["specificity_of_all"]["of"] == 2
    assert "does not name them: acute stroke, stroke." in ran.err
