"""The overview as a page, and as a table for a spreadsheet."""

from strokebox.acquisition.files.text.export import encode_table
from strokebox.core.clock import Clock, format_time
from strokebox.reporting.language import translator
from strokebox.reporting.printable import Bar, render_printable
from strokebox.reporting.referral import format_span
from strokebox.reporting.wording import Translate, english, name_problem
from strokebox.site.overview import Clinic, Delay, Overview, Totals


def describe_delay(delay: Delay, _: Translate = english) -> str:
    least = delay.median_least_minutes
    most = delay.median_most_minutes
    if least is None:
        return "-"
    if most is None:
        return _("over {span}").format(span=format_span(least, _))
    spans = {"least": format_span(least, _), "most": format_span(most, _)}
    return spans["least"] if least == most else _("{least} to {most}").format(**spans)


def describe_faults(totals: Totals, _: Translate = english) -> str:
    names = {
        "stopped": _("stopped early"),
        "no_reference": _("no reference fits"),
        "unfamiliar": _("unfamiliar signal"),
        "too_little": _("too little clean signal"),
    }
    return ", ".join(
        f"{names.get(fault) or name_problem(fault, _)} {count}"
        for fault, count in totals.why_not_measured.items()
    )


def cautions(overview: Overview, _: Translate = english) -> list[str]:
    counts = {
        _("Visits dated by an unverified clock, whose month may be wrong: {count}."): (
            overview.unverified_dates
        ),
        _("EEGs left out, as emulated, exercises or from before the signs: {count}."): (
            overview.eegs_left_out
        ),
        _("EEGs that belong to no visit, and are left out: {count}."): overview.eegs_without_visit,
    }
    emulated = [_("EMULATED EEGs are counted. They are no evidence.")] * overview.emulated
    return emulated + [words.format(count=count) for words, count in counts.items() if count]


def render_overview(overview: Overview, language: str, clock: Clock, bar: Bar | None = None) -> str:
    _ = translator(language)
    period = overview.period
    whose = overview.clinics[0].clinic if len(overview.clinics) == 1 else _("All clinics")
    facts = {
        _("Clinic"): whose,
        _("Boxes"): overview.boxes,
        _("First day"): period.first,
        _("Last day"): period.last,
        _("Printed"): format_time(clock.now().isoformat()),
    }
    clinics = {one.clinic: one for one in overview.clinics} if len(overview.clinics) > 1 else {}
    return render_printable(
        "overview.html",
        language,
        whose,
        bar,
        subject="overview",
        facts=[(name, value) for name, value in facts.items() if value],
        overview=overview,
        groups=[overview.months, clinics, {_("Total"): overview}],
        cautions=cautions(overview, _),
        describe_delay=describe_delay,
        describe_faults=describe_faults,
    )


def _cells(totals: Totals) -> dict[str, object]:
    cells: dict[str, object] = {}
    for name, value in vars(totals).items():
        if isinstance(value, Delay):
            cells |= {f"{name}_{part}": figure for part, figure in vars(value).items()}
        elif name == "why_not_measured":
            cells[name] = describe_faults(totals)
        elif name == "outcomes":
            cells |= {f"outcome_{diagnosis}": count for diagnosis, count in value.items()}
        elif name in Totals.__annotations__ and name != "accuracy":
            cells[name] = value
    accuracy = totals.accuracy
    for reading, counts in accuracy.by_reading.items():
        cells |= {f"eeg_{reading}_{truth}": count for truth, count in counts.items()}
    for test, scores in (accuracy.tests | {"side": accuracy.side}).items():
        for measure, share in vars(scores).items():
            ends = (share.estimate.low, share.estimate.high) if share.estimate else (None, None)
            figures = zip(
                ("count", "of", "low", "high"), (share.count, share.of, *ends), strict=True
            )
            cells |= {f"{test}_{measure}_{part}": figure for part, figure in figures}
    return cells


def overview_csv(overview: Overview) -> bytes:
    """Write a row for each clinic and month, with sums under the name `all`."""
    clinics: list[tuple[str, Clinic | Overview]] = [(one.clinic, one) for one in overview.clinics]
    clinics += [("all", overview)] * (len(clinics) > 1)
    rows = [
        {"clinic": name, "month": month} | _cells(totals)
        for name, whole in clinics
        for month, totals in (whole.months | {"all": whole}).items()
    ]
    return encode_table(list(rows[0]), (list(row.values()) for row in rows))
