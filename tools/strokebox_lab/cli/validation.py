"""`validate`."""

from argparse import Namespace

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined
from joblib import parallel_config

from strokebox.cli.output import complain, say, say_json
from strokebox.core.accuracy import Share
from strokebox.core.disk import write_output
from strokebox.core.errors import InputError
from strokebox.core.outcomes import CHOICES
from strokebox.reporting import accuracy, wording
from strokebox_lab.cli.options import reading_from
from strokebox_lab.cohort import Cohort, first_places, read_cohort
from strokebox_lab.exported_visits import ExportedVisits, Flow, has_outcomes, read_exported_visits
from strokebox_lab.labels import USUAL_NEGATIVES, refuse_unknown, tidy_label
from strokebox_lab.validating import Validation, validate

# A patient's NIHSS may be 0 and a control's blank, so a diagnosis comes first.
_LABEL_COLUMNS = ("label", "group", "diagnosis", "nihss")


def _negatives(cohort: Cohort, arguments: Namespace) -> set[str]:
    if arguments.no_controls:
        return set()
    named = {tidy_label(label) for label in arguments.negative}
    positives = {tidy_label(label) for label in arguments.positive}
    negatives = named or (set(USUAL_NEGATIVES) & set(cohort.classes)) - positives
    if named - set(cohort.classes) or not (negatives or cohort.label_column == "nihss"):
        raise InputError(
            f"The labels are: {', '.join(cohort.classes)}. Name those of unaffected people with "
            "--negative, or give --no-controls."
        )
    if named and not positives:
        affected = ", ".join(label for label in cohort.classes if label not in named)
        complain(f"Counted as affected, as --negative does not name them: {affected or 'none'}.")
    else:
        refuse_unknown(first_places(cohort.entries), negatives, positives)
    if idle := positives - set(cohort.classes):
        complain(f"--positive has no effect for '{min(idle)}': no one has that label.")
    return negatives


def _percent(share: Share) -> str:
    return accuracy.percentage(share) or "no one to count"


def render_validation(validation: Validation) -> str:
    loader = ChoiceLoader([PackageLoader("strokebox_lab"), PackageLoader("strokebox.reporting")])
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined)
    environment.filters["percent"] = _percent
    return environment.get_template("validation.html").render(
        _=wording.english,
        language="en",
        wording=wording,
        shares=accuracy,
        version=validation.software,
        facts=[
            ("People", (validation.flow or validation).people),
            ("Recordings", sum(validation.recordings.values())),
        ],
        found=validation,
    )


def _print_flow(flow: Flow) -> None:
    say(
        f"Visits: {flow.visits}. No consent: {flow.no_consent}. Of volunteers: {flow.volunteers}. "
        f"Other visits of the same people: {flow.repeat_visits}."
    )
    say(
        f"People: {flow.people}. No EEG: {flow.no_eeg}. An EEG but no outcome: {flow.no_outcome}. "
        f"Both: {flow.eeg_and_outcome}."
    )


def _print_figures(validation: Validation) -> None:
    if validation.flow and validation.accuracy:
        _print_flow(validation.flow)
        say("\n".join(accuracy.summarise(validation.accuracy)))
    else:
        for name, share in (
            ("Sensitivity", validation.sensitivity),
            ("Specificity", validation.specificity),
            ("Agreement on side", validation.side.agreement),
        ):
            say(
                f"{name}: {_percent(share)}"
                + (f", {share.count} of {share.of}" if share.of else "")
            )
    unjudged = sum(group.unjudged for group in validation.by_label)
    say(f"People who could not be judged: {unjudged}")
    for confound in validation.confounds:
        say(f"Confound: {confound.column} alone predicts who is affected.")
    for warning in validation.warnings:
        say(f"Note: {warning}")


def _read(arguments: Namespace) -> tuple[Cohort, set[str], ExportedVisits | None]:
    """Return the cohort, the labels of its unaffected, and its visits if outcomes are the truth."""
    is_export = has_outcomes(arguments.cohort)
    names_labels = arguments.negative or arguments.positive or arguments.no_controls
    if is_export and not (arguments.label_column or names_labels):
        exported = read_exported_visits(arguments.cohort, arguments.nihss_bands)
        return exported.cohort, {"mimic"}, exported
    names_diagnosis = is_export and {*map(tidy_label, arguments.negative)} & {*CHOICES["diagnosis"]}
    cohort = read_cohort(
        arguments.cohort,
        label_column=arguments.label_column,
        nihss_bands=arguments.nihss_bands,
        usual_columns=("diagnosis",) if names_diagnosis else _LABEL_COLUMNS,
    )
    if is_export:
        cohort.notes.append(
            f"The labels are those of the column {cohort.label_column}, as flags asked. Without "
            "them, this export's outcomes are the truth."
        )
    return cohort, _negatives(cohort, arguments), None


def validate_finding(arguments: Namespace) -> None:
    if arguments.out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"The page is HTML. Name it so, as in -o {arguments.out.stem}.html.")
    cohort, negatives, exported = _read(arguments)
    with parallel_config(n_jobs=arguments.jobs):
        validation, problems = validate(
            cohort,
            reading_from(arguments),
            negatives,
            arguments.severity_column,
            arguments.nihss_bands,
            exported,
        )
    for problem in [*cohort.skipped, *problems]:
        complain(problem)
    # With no recording at all, an export still tells how the signs did.
    if len(problems) == sum(validation.recordings.values()) and (problems or not exported):
        raise InputError("No recording could be read.")
    write_output(arguments.out, render_validation(validation).encode())
    if arguments.json:
        say_json(validation)
    else:
        _print_figures(validation)
    complain(f"Report: {arguments.out}")
