"""`visit`, `visits`, `correct` and `corrections`."""

from argparse import Namespace

from strokebox.cli.output import complain, save_table, say, say_json, say_rows, say_table
from strokebox.cli.storage import open_database, warn_of_lookalike
from strokebox.core.clock import Clock, format_time
from strokebox.core.errors import InputError
from strokebox.core.periods import read_period
from strokebox.core.signs import (
    CAUTIONS,
    FAST_ED,
    SIGNS,
    VITALS,
    Assessment,
    Urgency,
    decide_referral,
    name_at_turn,
)
from strokebox.reporting import referral
from strokebox.reporting.referral_message import note_as_text
from strokebox.reporting.wording import english
from strokebox.session.stored import reconsider
from strokebox.site.exports import describe_visit, visits_csv
from strokebox.site.home import Home
from strokebox.store.corrections import correct_session, correct_visit, list_corrections
from strokebox.store.database import Database
from strokebox.store.patients import ensure_patient, find_patient, patient_by_id, require_patient
from strokebox.store.visit_facts import enter_facts
from strokebox.store.visits import (
    Visit,
    begin_visit,
    list_awaiting_outcome,
    list_visits,
    open_visit,
    require_visit,
)

_PLAIN_FACTS = (
    "weak_side",
    "last_well",
    "last_well_minutes",
    "age_years",
    *CAUTIONS,
    "head_surgery",
    "done",
    "seen_by",
    "contact",
    "note",
)


def _signs_named(words: list[str] | None) -> list[str]:
    signs = [word.lower() for word in words or []]
    if unknown := [word for word in signs if word not in SIGNS and signs != ["none"]]:
        raise InputError(f"'{unknown[0]}' is not a sign. Use {', '.join(SIGNS)}; or none, alone.")
    return [] if signs == ["none"] else signs


def _answers(arguments: Namespace) -> dict[str, str]:
    return (
        dict.fromkeys(SIGNS if arguments.signs else (), "no")
        | dict.fromkeys(_signs_named(arguments.not_checked), "not_checked")
        | dict.fromkeys(_signs_named(arguments.signs), "yes")
    )


def _readings(arguments: Namespace) -> dict[str, dict[str, str]]:
    """Return the numbers that were given, for each vital sign that has any."""
    flags = {"glucose": ("glucose_mmol", "glucose_mg_dl"), "oxygen": ("oxygen_pct",)}
    given = {
        vital: {name: text}
        for vital, names in flags.items()
        for name in names
        if (text := getattr(arguments, name)) is not None
    }
    if arguments.blood_pressure is not None:
        upper, _, lower = arguments.blood_pressure.partition("/")
        given["pressure"] = {"systolic_mmhg": upper, "diastolic_mmhg": lower}
    return given


def _facts(arguments: Namespace, found: Assessment) -> dict[str, str]:
    facts = _answers(arguments)
    if arguments.signs_passed:
        named = _signs_named(arguments.signs_passed)
        kept = found.signs_passed if named and arguments.visit is None else ()
        facts["passed"] = ",".join([*kept, *named]) or "none"
    facts |= {
        name: value for name in _PLAIN_FACTS if (value := getattr(arguments, name)) is not None
    }
    for vital, numbers in _readings(arguments).items():
        last = found.last_turn(vital)
        turn = last + 1 if arguments.again else last or 1
        facts |= {name_at_turn(name, turn): text for name, text in numbers.items()}
    if arguments.fast_ed:
        if len(arguments.fast_ed) != len(FAST_ED):
            raise InputError("--fast-ed takes five numbers, such as 1,2,1,0,0.")
        facts |= {
            f"fast_ed_{item}": points
            for item, points in zip(FAST_ED, arguments.fast_ed, strict=True)
        }
    return facts


def _warn_of_losses(before: Visit, after: Visit) -> None:
    if before.refer_for_signs and after.refer not in (before.refer, "now"):
        order = referral.name_urgency(before.refer).rstrip(".")
        complain(f"Warning: visit {after.id} said {order}, and with this change it does not.")
    for vital in VITALS:
        kept = [reading.values for reading in after.assessment.readings(vital)]
        for reading in before.assessment.readings(vital):
            if reading.values not in kept:
                was = referral.format_reading(reading)
                complain(f"This corrects {was}. For a new reading, add --again.")


def _store(database: Database, arguments: Namespace, clock: Clock) -> Visit:
    """Store a visit in one transaction, so that the command can be mended and run again."""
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
        stored, slips = enter_facts(database, number, _facts(arguments, before.assessment), clock)
        if slips.unreadable:
            raise InputError(" ".join(slips.unreadable))
    _warn_of_losses(before, stored)
    if not (arguments.visit or clock.is_recent(stored.moment)):
        complain(
            f"Warning: the box has been off since visit {number} began, which this has joined."
        )
    if is_new:
        complain(f"'{patient.identifier}' is a new patient.")
    return stored


def _referral_called_for(arguments: Namespace) -> Urgency | None:
    """Read what can be read of a command that could not be stored. A mistyped sign is a sign."""
    sudden, passed = (
        {word.lower() for word in words or ()} - {"none", ""}
        for words in (arguments.signs, arguments.signs_passed)
    )
    given = zip(FAST_ED, arguments.fast_ed or (), strict=False)
    points = {item: int(text) for item, text in given if text in ("1", "2")}
    answers = dict.fromkeys(SIGNS if sudden else (), "yes")
    return decide_referral(Assessment(answers=answers, passed=SIGNS * bool(passed), fast_ed=points))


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
            note = note_as_text(database, stored, usable.config, clock, english)
    except (InputError, OSError):
        if refer := _referral_called_for(arguments):
            order = referral.order_as_sentence(refer)
            complain(order + ("" if stored else " The visit was NOT stored:"))
        raise
    if stored.refer:
        advice = referral.advice_meanwhile(settings, english, stored.refer_for_signs)
        note = "\n".join([note, "", *referral.whom_to_call(settings), *advice])
    if arguments.json:
        complain(note)
        say_json(describe_visit(stored))
    else:
        say(f"{note}\n\nFor the note: strokebox report --visit {stored.id} -o note.html")
    for question in referral.queries(stored.assessment):
        complain(f"Warning: {question} It is stored. To mend it, add: --visit {stored.id}")


def _listed(database: Database, arguments: Namespace) -> list[Visit]:
    patient_id = None
    if arguments.patient is not None:
        if arguments.json and not find_patient(database, arguments.patient):
            return []
        patient_id = require_patient(database, arguments.patient).id
    if arguments.awaiting_outcome:
        return [
            one for one in list_awaiting_outcome(database) if patient_id in (None, one.patient_id)
        ]
    return list_visits(database, patient_id)


def _print_visits(listed: list[Visit]) -> None:
    rows = [
        [
            one.id,
            one.patient,
            format_time(one.moment.at) + ("" if one.moment.trusted else "?"),
            one.refer and one.refer.upper(),
            (*one.assessment.sudden, *(f"{sign} (passed)" for sign in one.assessment.signs_passed))
            or None,
            (*map(str, one.sessions), *(["emulated"] if one.emulated else [])) or None,
            one.synced,
            "awaited" if one.awaits_outcome else one.outcome and one.outcome.diagnosis,
        ]
        for one in listed
    ]
    titles = [
        "Visit",
        "Patient",
        "Time",
        "Refer",
        "Sudden signs",
        "Sessions",
        "Uploaded",
        "Outcome",
    ]
    say_table(titles, rows)
    say("A stroke is not ruled out in those who were not referred.")


def visits(arguments: Namespace) -> None:
    home = Home.from_environment()
    period = read_period(arguments.first_day, arguments.last_day)
    with open_database(home) as database:
        listed = [one for one in _listed(database, arguments) if period.holds(one.moment.at)]
    if arguments.csv:
        save_table(arguments.csv, visits_csv(listed), beside_json=arguments.json)
    if arguments.json:
        say_json([describe_visit(one) for one in listed])
    elif listed and not arguments.csv:
        _print_visits(listed)
    elif not arguments.csv:
        is_narrowed = period or arguments.awaiting_outcome
        say("There are no such visits." if is_narrowed else "There are no visits yet.")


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
