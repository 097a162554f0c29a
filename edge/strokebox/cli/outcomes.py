"""`outcome` and `overview`."""

from argparse import Namespace

from strokebox.cli.output import complain, save_output, save_table, say, say_json, say_table
from strokebox.cli.storage import open_boxes, open_database
from strokebox.core.clock import format_time
from strokebox.core.errors import InputError
from strokebox.core.periods import read_period
from strokebox.reporting import accuracy, outcomes
from strokebox.reporting.overview import cautions, describe_delay, overview_csv, render_overview
from strokebox.site.exports import describe_visit
from strokebox.site.home import Home
from strokebox.site.overview import Overview, make_overview
from strokebox.store.outcomes import OUTCOME_FACTS, enter_outcome
from strokebox.store.patients import require_patient
from strokebox.store.visits import other_visits, require_visit


def _facts(arguments: Namespace) -> dict[str, str]:
    by_flag = {name.removesuffix("_at").replace("_", "-"): name for name in OUTCOME_FACTS}
    cleared = by_flag if arguments.clear == ["all"] else arguments.clear
    if unknown := [flag for flag in cleared if flag not in by_flag]:
        raise InputError(f"'{unknown[0]}' cannot be cleared. Use {', '.join(by_flag)}; or all.")
    given = {name: text for name in OUTCOME_FACTS if (text := getattr(arguments, name)) is not None}
    return {by_flag[flag]: "" for flag in cleared} | given


def outcome(arguments: Namespace) -> None:
    home = Home.from_environment()
    clock = home.clock()
    facts = _facts(arguments)
    with open_database(home) as database, database.transaction():
        before = require_visit(database, arguments.visit)
        if (
            arguments.patient
            and require_patient(database, arguments.patient).id != before.patient_id
        ):
            raise InputError(f"Visit {before.id} is not this patient's. See: strokebox visits")
        visit, slips = enter_outcome(database, before.id, facts, clock)
        if slips.unreadable:
            raise InputError(" ".join([*slips.unreadable, "Nothing was stored."]))
        others = other_visits(database, visit)
    if arguments.json:
        say_json(describe_visit(visit))
    else:
        say(f"Visit {visit.id}, {visit.patient}, {format_time(visit.moment.at)}")
        say("\n".join(outcomes.describe_outcome(visit.outcome)) or "It has no outcome.")
    now = outcomes.name_answers(visit.outcome)
    for name, was in outcomes.name_answers(before.outcome).items():
        if now.get(name) != was:
            complain(f"Corrected. {outcomes.fact_names()[name]} was: {was}.")
    for question in outcomes.queries(visit, clock.peek()):
        complain(f"Warning: {question} It is stored.")
    for warning in outcomes.warn_of_other_visits(others):
        complain(f"Warning: {warning}")


def _print_overview(counted: Overview) -> None:
    clinics = [(one.clinic, one) for one in counted.clinics] * (len(counted.clinics) > 1)
    titles = ["", "Visits", "Referred", "To arrival", "To referral", "EEGs", "Not measured"]
    say_table(
        [*titles, "Outcomes", "Awaited"],
        (
            [
                *(name, totals.visits, totals.referred),
                *map(describe_delay, (totals.to_arrival, totals.to_referral)),
                *(totals.eegs, totals.eegs_not_measured),
                *(sum(totals.outcomes.values()), totals.awaiting_outcome),
            ]
            for name, totals in [*counted.months.items(), *clinics, ("Total", counted)]
        ),
    )
    say("\n".join(["Times are medians from last well, of the referred.", *cautions(counted)]))
    if any(counted.outcomes.values()):
        say("\n".join(["", *accuracy.summarise(counted.accuracy)]))


def overview(arguments: Namespace) -> None:
    home = Home.from_environment()
    period = read_period(arguments.first_day, arguments.last_day)
    with open_boxes(home, arguments.backups, arguments.key) as boxes:
        counted = make_overview(boxes, period, emulated_too=arguments.include_emulated)
        language = arguments.language or boxes[0].config.language
    if arguments.out:
        save_output(arguments.out, render_overview(counted, language, home.clock()).encode())
        complain(f"Page: {arguments.out}")
    if arguments.csv:
        save_table(arguments.csv, overview_csv(counted), beside_json=arguments.json)
    if arguments.json:
        say_json(counted)
    elif not arguments.csv:
        _print_overview(counted)
