"""`visit`, `visits`, `correct` and `corrections`."""

from argparse import Namespace

from strokebox.cli.output import complain, say, say_json, say_rows, say_table
from strokebox.cli.storage import open_database, warn_of_lookalike
from strokebox.core.clock import Clock, format_time
from strokebox.core.errors import InputError
from strokebox.core.signs import FAST_ED, SIGNS, Assessment, decide_referral
from strokebox.reporting import referral
from strokebox.reporting.referral_note import note_as_text
from strokebox.reporting.wording import english
from strokebox.session.stored import reconsider
from strokebox.site.exports import describe_visit
from strokebox.site.home import Home
from strokebox.store.corrections import correct_session, correct_visit, list_corrections
from strokebox.store.database import Database
from strokebox.store.patients import ensure_patient, find_patient, patient_by_id, require_patient
from strokebox.store.visit_facts import enter_facts
from strokebox.store.visits import Visit, begin_visit, list_visits, open_visit, require_visit

_PLAIN_FACTS = (
    "weak_side",
    "last_well",
    "last_well_minutes",
    "age_years",
    "glucose_mmol",
    "glucose_mg_dl",
    "oxygen_pct",
    "blood_thinners",
    "head_surgery",
    "done",
    "contact",
    "note",
)


def _answers(arguments: Namespace) -> dict[str, str]:
    sudden, unchecked = (
        [word.lower() for word in words or []] for words in (arguments.signs, arguments.not_checked)
    )
    sudden = [] if sudden == ["none"] else sudden
    if unknown := [word for word in (*sudden, *unchecked) if word not in SIGNS]:
        raise InputError(f"'{unknown[0]}' is not a sign. Use {', '.join(SIGNS)}; or none, alone.")
    answers = dict.fromkeys(SIGNS if arguments.signs else (), "no")
    return answers | dict.fromkeys(unchecked, "not_checked") | dict.fromkeys(sudden, "yes")


def _facts(arguments: Namespace) -> dict[str, str]:
    facts = _answers(arguments)
    facts |= {
        name: value for name in _PLAIN_FACTS if (value := getattr(arguments, name)) is not None
    }
    if arguments.blood_pressure is not None:
        facts["systolic_mmhg"], _, facts["diastolic_mmhg"] = arguments.blood_pressure.partition("/")
    if arguments.fast_ed:
        if len(arguments.fast_ed) != len(FAST_ED):
            raise InputError("--fast-ed takes five numbers, such as 1,2,1,0,0.")
        facts |= {
            f"fast_ed_{item}": points
            for item, points in zip(FAST_ED, arguments.fast_ed, strict=True)
        }
    return facts


def _store(database: Database, arguments: Namespace, clock: Clock) -> Visit:
    """All or nothing, so that the command can be mended and run again."""
    facts = _facts(arguments)
    with database.transaction():
        is_new = find_patient(database, arguments.patient) is None
        warn_of_lookalike(database, arguments.patient)
        patient = ensure_patient(database, arguments.patient)
        number = arguments.visit
        if number is None:
            begun = open_visit(database, patient.id, clock)
            # Signs begin a new visit, unless a recording has just begun one that is still empty.
            is_just_begun = begun and not begun.revision and clock.is_recent(begun.moment)
            if begun and (is_just_begun or not _answers(arguments)):
                number = begun.id
        if number is None:
            number = begin_visit(database, patient.id, clock.moment())
        before = require_visit(database, number)
        if before.patient_id != patient.id:
            raise InputError(f"Visit {number} is not this patient's. See: strokebox visits")
        stored, slips = enter_facts(database, number, facts, clock)
        if slips.unreadable:
            raise InputError(" ".join(slips.unreadable))
    if before.refer == "now" and stored.refer != "now":
        complain(f"Warning: visit {number} said REFER NOW, and with this change it does not.")
    if not (arguments.visit or clock.is_recent(stored.moment)):
        complain(
            f"Warning: the box has been off since visit {number} began, which this has joined."
        )
    if is_new:
        complain(f"'{patient.identifier}' is a new patient.")
    return stored


def _calls_for_referral(arguments: Namespace) -> bool:
    """Read what can be read of a command that could not be stored."""
    signs = {word.lower() for word in arguments.signs or ()} - {"none", ""}
    given = zip(FAST_ED, arguments.fast_ed or (), strict=False)
    points = {item: int(text) for item, text in given if text in ("1", "2")}
    return bool(signs or decide_referral(Assessment(fast_ed=points)))


def visit(arguments: Namespace) -> None:
    home = Home.from_environment()
    clock = home.clock()
    stored = None
    usable = home.usable_config()
    settings = usable.config.referral
    if usable.mistake:
        complain(f"Warning: {usable.mistake}")
    try:
        with open_database(home, usable.config) as database:
            stored = _store(database, arguments, clock)
            if arguments.head_surgery:
                reconsider(database, stored.sessions, home.library(), usable.config.sync.attach)
                stored = require_visit(database, stored.id)
            note = note_as_text(database, stored, clock, english)
    except (InputError, OSError):
        if _calls_for_referral(arguments):
            complain("REFER NOW, DO NOT WAIT." + ("" if stored else " The visit was NOT stored:"))
        raise
    if stored.refer:
        note = "\n".join(
            [note, "", *referral.whom_to_call(settings), *referral.advice_meanwhile(settings)]
        )
    if arguments.json:
        complain(note)
        say_json(describe_visit(stored))
    else:
        say(f"{note}\n\nFor the note: strokebox report --visit {stored.id} -o note.html")
    for question in referral.queries(stored.assessment):
        complain(f"Warning: {question} It is stored. To mend it, add: --visit {stored.id}")


def visits(arguments: Namespace) -> None:
    with open_database(Home.from_environment()) as database:
        if arguments.patient is None:
            listed = list_visits(database)
        elif arguments.json and not find_patient(database, arguments.patient):
            listed = []
        else:
            listed = list_visits(database, require_patient(database, arguments.patient).id)
    if arguments.json:
        say_json([describe_visit(one) for one in listed])
    elif not listed:
        say("There are no visits yet.")
    else:
        rows = [
            [
                one.id,
                one.patient,
                format_time(one.moment.at) + ("" if one.moment.trusted else "?"),
                one.refer and one.refer.upper(),
                one.assessment.sudden or None,
                (*map(str, one.sessions), *(["emulated"] if one.emulated else [])) or None,
                one.synced,
            ]
            for one in listed
        ]
        say_table(
            ["Visit", "Patient", "Time", "Refer", "Sudden signs", "Sessions", "Uploaded"], rows
        )
        say("A stroke is not ruled out in those who were not referred.")


def correct(arguments: Namespace) -> None:
    home = Home.from_environment()
    with open_database(home) as database:
        patient = None if arguments.delete else require_patient(database, arguments.move_to)
        act = correct_session if arguments.visit is None else correct_visit
        number = arguments.session if arguments.visit is None else arguments.visit
        touched = [number] if arguments.visit is None else require_visit(database, number).sessions
        attach = home.config().sync.attach
        library = home.library()
        act(database, number, patient, arguments.reason, home.clock(), library, attach)
        reconsider(database, touched, library, attach)
    record = "Session" if arguments.visit is None else "Visit"
    say(
        f"{record} {number} is now {patient.identifier}'s. So is all that belongs to it."
        if patient
        else f"{record} {number} is deleted. Its patient's other records stay."
    )


def corrections(arguments: Namespace) -> None:
    with open_database(Home.from_environment()) as database:
        patient_id = arguments.patient and require_patient(database, arguments.patient).id
        rows = [
            {"patient": patient_by_id(database, one.patient).identifier}
            | {
                name: getattr(one, name)
                for name in ("record", "number", "action", "reason", "made_at")
            }
            for one in list_corrections(database, patient_id)
        ]
    say_rows(rows, as_json=arguments.json, if_empty="Nothing has been corrected.")
