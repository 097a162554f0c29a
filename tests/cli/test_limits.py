"""Each limit of docs/files.md: input just inside it is read, and input just past it is refused."""

import json
import shutil

import pytest

import strokebox
from strokebox.analysis.library import SHIPPED
from strokebox.core.text import decode_json
from strokebox_lab.cli.parser import main as lab

PROTOCOL = 'title = "Own"\n[[step]]\nphase = "eyes_closed"\nseconds = 60\n'
SAMPLES = [f"{row % 7 * 3.5},{row % 5 * 4.5}" for row in range(400)]
TOO_DEEP = "nested deeper than the limit of 32 levels. Check"
TOO_LONG = "longer than the limit of 100 digits. Correct"


def nested(levels):
    return "[" * levels + "]" * levels


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


@pytest.fixture
def protocol(run, home):
    def list_with(text, status=0):
        write(home.protocols / "own.toml", text)
        return run("protocols", status=status)

    return list_with


def test_toml_may_be_1_mib(protocol):
    assert "Own" in protocol(PROTOCOL.ljust(1_048_576, "#")).out
    assert "limit of 1 MiB. Check" in protocol(PROTOCOL.ljust(1_048_577, "#"), 2).err


@pytest.mark.parametrize(
    "line",
    [
        lambda levels: f"extra = {nested(levels)}",
        lambda levels: "extra = " + "{a = " * levels + "1" + "}" * levels,
        lambda levels: "extra" + ' . "a"' * (levels - 1) + " = 1",
    ],
    ids=["arrays", "tables", "dotted key"],
)
def test_toml_may_have_32_levels(protocol, line):
    assert "`extra`" in protocol(f"{line(32)}\n{PROTOCOL}", 2).err
    for levels in (33, 5000):
        assert TOO_DEEP in protocol(f"{line(levels)}\n{PROTOCOL}", 2).err


def test_a_number_in_toml_may_have_100_digits(protocol):
    assert "Own" in protocol(PROTOCOL.replace("60", "60." + "0" * 100)).out
    for number in ("60." + "0" * 101, "9" * 5000, "9_" * 5000 + "9", "0x" + "f" * 5000):
        assert TOO_LONG in protocol(PROTOCOL.replace("60", number), 2).err


@pytest.mark.parametrize("form", ['"\\"{}"', "'{}'", '"""\n"{}""""', "'''\n'{}''''", '"" # "{}'])
def test_strings_and_comments_neither_count_nor_hide_what_follows(run, home, form):
    setting = "[sync]\nsite = " + form.format("[{." * 40 + "9" * 200) + "\n"
    home.config_file.write_text(setting)
    run("sync", "--status")
    home.config_file.write_text(f"{setting}url = {nested(33)}")
    assert TOO_DEEP in run("sync", "--status", status=2).err


@pytest.mark.parametrize("text", [f"a = {nested(5000)}", "a = " + "9" * 5000], ids=["deep", "long"])
def test_secrets_and_programmes_have_the_same_limits(run, home, tmp_path, text):
    assert "the limit of" in run("programme", write(tmp_path / "own.toml", text), status=2).err
    write(home.secrets_file, text).chmod(0o600)
    assert "the limit of" in run("stick", "write", tmp_path, status=2).err


@pytest.fixture
def install(run, tmp_path):
    folder = shutil.copytree(SHIPPED / "side-lstm", tmp_path / "bundle")
    manifest = (folder / "manifest.json").read_text()

    def install_with(extra, status=0):
        text = manifest.replace("{", f'{{"extra": {extra},', 1)
        write(folder / "manifest.json", text)
        return run("model", "install", folder, status=status).err

    return install_with


def test_json_may_have_32_levels(install):
    install(nested(31))
    install(json.dumps(['"' + "[" * 40 + "\\", "9" * 200]))
    for extra in (nested(32), nested(5000), f'["\\\\", {nested(31)}]'):
        assert TOO_DEEP in install(extra, 2)


def test_a_number_in_json_may_have_100_digits(install):
    install("9" * 100)
    assert TOO_LONG in install("9" * 101, 2)


def test_json_may_be_128_mib(run, tmp_path):
    path = write(tmp_path / "bundle/manifest.json", "this is not JSON" * 20)
    for size_bytes, reason in ((134_217_728, "not valid"), (134_217_729, "limit of 128 MiB")):
        with path.open("ab") as stream:
            stream.truncate(size_bytes)
        assert reason in run("model", "install", path.parent, status=2).err


def test_json_in_memory_has_the_same_limits():
    assert decode_json(b"[1]", list[int], "A record") == [1]
    with pytest.raises(strokebox.InputError, match=f"A record is {TOO_DEEP}"):
        decode_json(nested(33).encode(), list, "A record")


@pytest.fixture
def bids_file(tmp_path):
    write(tmp_path / "set/participants.tsv", "participant_id\tage\nsub-1\t60\n")
    text = "\n".join(["C3 (uV),C4 (uV)", *SAMPLES, ""])
    return write(tmp_path / "set/sub-1/eeg/sub-1_task-rest_eeg.csv", text)


@pytest.mark.parametrize("name", ["set/participants.json", "home/references/own.json"])
def test_an_analysis_goes_on_without_a_file_that_only_adds_to_it(run, bids_file, tmp_path, name):
    write(tmp_path / name, f'{{"extra": {nested(5000)}}}')
    assert TOO_DEEP in " ".join(run("analyze", bids_file, "--rate", 128, "--json").json["warnings"])


@pytest.fixture
def events(run, bids_file):
    def inspect_with(text, status=0):
        write(bids_file.with_name("sub-1_task-rest_events.tsv"), text)
        return run("inspect", bids_file, status=status).err

    return inspect_with


def titles(columns, delimiter="\t"):
    return delimiter.join(["onset", *(f"x{number}" for number in range(1, columns))]) + "\n"


def test_a_table_may_have_16384_columns(events):
    events(titles(16_384) + "1\n")
    assert "16,385 columns; the limit is 16,384. Remove" in events(titles(16_385) + "1\n", 2)


def test_a_manifest_of_200000_columns_is_refused(run, tmp_path):
    path = write(tmp_path / "cohort.csv", "file,subject,label," + titles(199_997, ","))
    assert "200,000 columns; the limit is 16,384" in run("check", path, status=2, program=lab).err


def test_a_table_may_have_a_million_rows(events):
    events(titles(2) + "#\n" * 1_000_000)
    assert "limit of 1,000,000 rows. Remove" in events(titles(2) + "#\n" * 1_000_001, 2)


def test_a_table_may_have_ten_million_cells(events):
    events(titles(1000) + "#\n" * 10_000)
    assert "limit of 10,000,000 cells. Remove" in events(titles(1000) + "#\n" * 10_001, 2)


def test_a_table_may_be_64_mib(events):
    text = titles(2) + ("1\t" + "x" * 100_000 + "\n") * 671
    events(text.ljust(67_108_864))
    assert "limit of 64 MiB. Check" in events(text.ljust(67_108_865), 2)


def test_a_cell_may_have_131072_characters(events):
    events(titles(2) + "1\t" + "x" * 131_072)
    assert "limit of 131,072 characters. Close" in events(titles(2) + "1\t" + "x" * 131_073, 2)


@pytest.fixture
def inspect(run, tmp_path):
    def inspect_lines(lines, status=0):
        path = write(tmp_path / "recording.csv", "\n".join(lines) + "\n")
        return run("inspect", path, "--json", status=status)

    return inspect_lines


def widened(columns):
    """Two channels, and then columns that hold a digit each."""
    return ["C3,C4" + ",x" * (columns - 2), *(row + ",0" * (columns - 2) for row in SAMPLES[:5])]


def test_a_text_recording_may_have_16384_columns(inspect):
    assert inspect(widened(16_384)).json["samples"] == 5
    assert "16,385 columns; the limit is 16,384. Remove" in inspect(widened(16_385), 2).err


def test_a_wide_header_is_not_taken_for_a_note_above_a_channel_a_row(inspect):
    header = "C3,C4," + ",".join(f"x{number}" for number in range(199_998))
    refusal = inspect([header, *widened(200_000)[1:]], 2).err
    assert "Line 1 is longer than the limit of 65,536 characters. Export" in refusal


def test_a_line_may_have_65536_characters_with_its_end(inspect):
    assert inspect(["%".ljust(65_535, "x"), "C3,C4", *SAMPLES]).json["samples"] == 400
    refusal = inspect(["%".ljust(65_536, "x"), "C3,C4", *SAMPLES], 2).err
    assert "limit of 65,536 characters" in refusal


@pytest.mark.parametrize(
    "line", ["1," * 200_000, '"' + "9" * 200_000 + '",x', "9" * 60_000 + "x,1"], ids=len
)
def test_one_huge_line_among_the_samples_costs_only_itself(inspect, line):
    assert inspect(["C3,C4", *SAMPLES, line, *SAMPLES]).json["samples"] in (800, 801)


def test_a_brainvision_header_with_a_number_of_5000_digits_is_refused(run, tmp_path):
    header = "Brain Vision Data Exchange Header File\n[Common Infos]\nNumberOfChannels="
    path = write(tmp_path / "recording.vhdr", header + "9" * 5000)
    assert "no valid NumberOfChannels" in run("inspect", path, status=2).err
