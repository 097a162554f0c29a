"""Every message that a page or the LCD can show has its Indonesian, and advises no command."""

import ast
import re
from string import Formatter

import pytest

from strokebox.acquisition.headsets.base import Fault, HeadsetError
from strokebox.appliance.panel.upkeep.self_test_report import name_check
from strokebox.reporting.faults import describe_fault, explain
from strokebox.reporting.language import retell, translator
from support import messages
from support.messages import TERMINAL, called, text_of

INDONESIAN = translator("id")
ENGLISH = translator("en")

# What stays English, and why: a package, a module, or in a module one function, one variable or
# all that is returned.
STAYS_ENGLISH = {
    "Only the terminal shows it": """
        cli site/boxes appliance/backups:why_unsafe core/disk:warning
        appliance/web/server acquisition/files/ignored
    """,
    "Only a command builds a reference": """
        site/references analysis/finding/reference:_check_size analysis/finding/reference:pool
        analysis/rehabilitation/targets:build_target
    """,
    "Only a command reads or replaces a backup, or makes its key": """
        site/backup:_check_replaceable site/backup_files:unpack site/backup_encryption:make_key
        site/backup_encryption:_read_keys site/backup_encryption:opened_backup
    """,
    "It is the laptop's half of a stick's round trip": """
        sync/stick:record_files sync/stick_files:make_keys sync/stick_files:read_private_key
        sync/stick_files:_opened sync/stick_files:read_records
    """,
    "It says why a file is refused, so no session holds it": """
        acquisition/files/cohorts/bids:_why_not acquisition/files/cohorts/bids:find_recordings
        acquisition/files/text/reading:_refuse_summary acquisition/files/text/table:_too_long
        acquisition/files/cohorts/folders acquisition/files/limits:_CUT
        acquisition/files/limits:CHOOSE_PART acquisition/files/reader:open_file
        acquisition/files/vendors/matlab:_read_array
    """,
    "It tells of a check that passed, and the LCD shows only the others": "appliance/doctor:return",
    "It is for a server, a file or a serial port": """
        sync/codes sync/observations acquisition/files/text/export site/backup:site_key_check
        acquisition/headsets/cyton_board
    """,
    "It labels an unused channel, and a page names only sites": """
        acquisition/headsets/cyton:labels acquisition/headsets/brainflow_board:labels
    """,
    "Only the Python API raises it": "core/checking",
    "They are words to look for in a file's marks": "acquisition/mark_words",
    "`protocol_title` words it": "core/programme:DAILY_CHECK",
    "It recognises advice for a terminal": "reporting/language:_FOR_A_TERMINAL",
}
# The daemon imports these for one constant. What they raise is a file's refusal.
READERS = {"acquisition/files/contents", "acquisition/files/limits"}
# Words that Indonesian has borrowed, and messages that hold only names.
SAME_IN_INDONESIAN = {
    *("Diagnosis", "Stroke", "Headset", "headset", "Menu", "OK", "radio", "Status", "PIN"),
    "Bipolar",
    *("{task}: mu {change}%", "(BrainFlow: {detail})"),
}
AWKWARD = ("Ana", "a. B. c", "{0} {x} }{", 'it\'s "so"', "one\ntwo.", "50% \\1 (", "Session", "")


def exemptions():
    return {entry for entries in STAYS_ENGLISH.values() for entry in entries.split()}


def unmarked():
    """Yield the names by which each unmarked message could be exempt, and where it is."""
    in_daemon = messages.daemons_modules() - READERS
    for path, tree in messages.modules().items():
        for node in messages.unmarked(tree, is_in_daemon=path in in_daemon):
            names = {path.partition("/")[0], path}
            names |= {f"{path}:{holder}" for holder in messages.holders_of(node)}
            yield names, f"{path}.py:{node.lineno}: {ast.unparse(node)}"


def test_every_message_in_the_source_is_marked_for_translation():
    found = [place for names, place in unmarked() if not names & exemptions()]
    assert not found, "Put these in _() or phrase():\n" + "\n".join(found)


def test_every_exemption_is_needed():
    assert exemptions() - {name for names, _ in unmarked() for name in names} == set()


def test_the_search_follows_lazy_imports_and_leaves_out_the_commands():
    found = messages.daemons_modules()
    assert {"sync/tls", "sync/stick", "analysis/rehabilitation/movement"} <= found
    assert not {"cli/main", "acquisition/files/reader"} & found


@pytest.mark.parametrize(
    "source",
    [
        'raise InputError("Broken")',
        'raise DeviceError(f"Cannot use {path}.")',
        'raise InputError(phrase("It is gone.") + " Try again.")',
        'raise InputError(phrase(f"There is no {thing}."))',
        'raise InputError(phrase("It is {what}.", what="not there"))',
        'raise InputError("It is gone. Run: strokebox doctor")',
        '_REASON = "The server is busy."',
        'recording.warnings.append("Damaged")',
        'Diagnosis("disk", "failed", "Full")',
        'abort(400, "Wrong")',
        "abort(400)",
        'Screen(title="Result")',
        'Line("left" if is_left else _("right"))',
        'message(_("Disk"), f"{size} MB")',
        'panel.choose(screen, ["No", _("Yes")])',
    ],
)
def test_the_search_finds_an_unmarked_message_of_each_kind(source):
    assert len(list(messages.unmarked(messages.parse(source)))) == 1


def test_the_search_finds_a_readers_warning_but_not_its_refusal():
    tree = messages.parse('notes.append("A row was left out.")\nraise InputError("It is no EDF.")')
    found = messages.unmarked(tree, is_in_daemon=False)
    assert list(map(text_of, found)) == ["A row was left out."]


def test_every_word_in_a_template_is_marked_for_translation():
    found = {
        name: words
        for name, source in messages.templates().items()
        if (words := messages.unmarked_in_template(source))
    }
    assert found == {}


@pytest.mark.parametrize(
    "source",
    [
        "<p>{{ _('Saved.') }}</p><p>Words</p>",
        "<p>{{ 'Words' if wide else _('Saved.') }}</p>",
        '<nav aria-label="Words" class="not shown">',
        '<input placeholder="Words">',
        '<input type="submit" value="Words">',
        '<img alt="Words">',
        '<a title="{% if wide %}Words{% endif %}">',
        "{{ field('name', 'Words') }}",
    ],
)
def test_the_search_finds_unmarked_words_in_a_template(source):
    assert messages.unmarked_in_template(source) == ["Words"]


def test_every_message_has_indonesian_of_its_own():
    same = {text for text in messages.marked() if INDONESIAN(text) in (text, "")}
    assert same == SAME_IN_INDONESIAN


@pytest.mark.parametrize("_", [ENGLISH, INDONESIAN], ids=["en", "id"])
def test_no_message_advises_a_command(_):
    assert [text for text in map(_, messages.marked()) if TERMINAL.search(text)] == []


def fill(template, value, _):
    """A blank that has a format holds a number, and one that holds a phrase is translated."""
    blanks = {}
    inner = "eyes closed"
    if "} {" in template:  # only single words can be told apart here
        value = value.replace(" ", "")
        inner = "column"
    for _words, name, spec, _conversion in Formatter().parse(template):
        if name and spec:
            blanks[name] = 1234.5
        elif name and (name == "reason" or name.endswith("_phrase")):
            blanks[name] = _(inner)
        elif name:
            blanks[name] = f"{value}{len(blanks)}" if value else ""
    return _(template).format(**blanks)


@pytest.mark.parametrize("value", AWKWARD)
def test_every_phrase_is_retold_with_its_blanks_unaltered(value):
    for template in sorted(messages.marked(["phrase"])):
        stored = fill(template, value, ENGLISH)
        assert retell(stored, INDONESIAN) == fill(template, value, INDONESIAN)
        assert retell(stored, ENGLISH) == stored


def test_every_sentence_is_retold_between_two_others():
    around = ("There is no session {number}.", "Its patient has been erased.")
    for template in sorted(messages.marked(["phrase"])):
        if template.endswith("."):
            # Between two blanks, there is no telling which of them a full stop belongs to.
            value = "Ana" if template.startswith("{") else "a. B"
            stored, told = (
                " ".join(fill(one, value, _) for one in (around[0], template, around[1]))
                for _ in (ENGLISH, INDONESIAN)
            )
            assert retell(stored, INDONESIAN) == told


def advised():
    """Yield each piece of advice for a terminal, after the template that it follows."""
    for path, tree in messages.modules().items():
        if {path, path.partition("/")[0]} & exemptions():
            continue
        for node in ast.walk(tree):
            if text_of(node) and messages.is_advice(node):
                before = getattr(node.parent, "left", None)
                template = before.args[0].value if called(before) == "phrase" else ""
                advice = text_of(node).replace("{}", "x")
                yield template or "Its patient has been erased.", advice if before else f" {advice}"


@pytest.mark.parametrize("_", [ENGLISH, INDONESIAN], ids=["en", "id"])
def test_advice_for_a_terminal_is_left_out_and_nothing_else_is(_):
    known = set(map(_, messages.marked()))
    found = list(advised())
    assert len(found) > 25
    for template, advice in found:
        told = retell(fill(template, "a. B", ENGLISH) + advice, _)
        kept = fill(template, "a. B", _)
        assert told.startswith(kept)
        assert told.removeprefix(kept).lstrip(". ") in {"", *known}, advice


@pytest.mark.parametrize("fault", Fault)
def test_a_headsets_fault_is_retold(fault):
    what, cure = describe_fault(fault, INDONESIAN)
    error = HeadsetError(fault, "(There is no /dev/ttyUSB0.)")
    assert retell(explain(error), INDONESIAN) == f"{what}. {cure} (/dev/ttyUSB0 tidak ada.)"
    warning = f"{describe_fault(fault)[0]}, first at 12 s."
    assert retell(warning, INDONESIAN) == f"{what}, pertama kali pada detik ke-12."


def test_every_check_of_the_self_test_has_a_name():
    checks = set()
    for path in messages.daemons_modules():
        for node in ast.walk(messages.modules()[path]):
            if path.startswith("appliance/") and called(node) in ("Diagnosis", "_ask"):
                checks |= {text_of(first) for first in node.args[:1] if len(node.args) == 3}
            elif isinstance(node, ast.Dict) and "checks" in messages.holders_of(node):
                checks |= set(map(text_of, node.keys))
    names = {name_check(check, INDONESIAN) for check in checks - {""}}
    assert {"tombol", "lampu", "kedipan", "basis data"} <= names


def test_the_phones_scripts_have_no_words_of_their_own():
    script = "\n".join(path.read_text() for path in messages.PACKAGE.rglob("*.js"))
    assert re.findall(r"""["'`][A-Z][a-z]+ [a-z].*""", re.sub(r"//.*", "", script)) == []
