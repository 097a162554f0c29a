"""The therapist's page, which is also the trend page on the phone."""

from typing import NamedTuple

from markupsafe import Markup

from strokebox.analysis.rehabilitation.trends import RESTING_MEASURES, Course
from strokebox.core.clock import format_day
from strokebox.reporting.language import translator
from strokebox.reporting.practice import name_date
from strokebox.reporting.practice_charts import repetitions_chart
from strokebox.reporting.printable import Bar, render_printable
from strokebox.reporting.rehabilitation import measure_names
from strokebox.reporting.trend_charts import course_chart
from strokebox.reporting.wording import Translate
from strokebox.store.progress import Progress, Series
from strokebox.store.scores import MOST_POINTS, SCALE_NAMES

_LEADING_IN_A_TASK = "erd_pct"
_FEWEST_SESSIONS = 3  # that make a line


class _Chart(NamedTuple):
    series: Series
    measure: str
    name: str
    course: Course
    picture: Markup


def _charts(progress: Progress, _: Translate) -> list[_Chart]:
    """Draw a chart for each measure of each series that is long enough.

    What has changed comes first, then the leading measures of the longest series.
    """
    charts = []
    names = measure_names(_)
    for series in progress.series:
        if len(series.sessions) < _FEWEST_SESSIONS:
            continue
        dates = [format_day(one.started_at, one.clock_trusted) for one in series.sessions]
        is_rest = series.key.activity == "rest"
        for name, course in series.measures.items():
            leads = name in RESTING_MEASURES if is_rest else name == _LEADING_IN_A_TASK
            rank = (series.key.emulated, not course.has_changed, not leads, -len(dates))
            picture = course_chart(names[name], course, dates)
            charts.append((rank, _Chart(series, name, names[name], course, picture)))
    return [chart for _rank, chart in sorted(charts, key=lambda entry: entry[0])]


def render_progress(progress: Progress, language: str, bar: Bar | None = None) -> str:
    _ = translator(language)
    scores = []
    for scale, name in SCALE_NAMES.items():
        if entered := [score for score in progress.scores if score.scale == scale]:
            course = Course(values=[score.points for score in entered], change="too_early")
            dates = [format_day(score.recorded_at, score.clock_trusted) for score in entered]
            chart = course_chart(name, course, dates, (0, MOST_POINTS[scale]))
            scores.append((name, [score.points for score in entered], chart))
    practice = progress.standing.practice
    today = name_date(practice.today.date, is_dated=practice.today.is_dated)
    days = practice.recent[::-1]
    is_counted = any(day.tally.repetitions for day in days)
    return render_printable(
        "progress.html",
        language,
        f"{_('Patient')} {progress.patient}",
        bar,
        subject=f"progress {progress.patient}",
        facts=[(_("Patient"), progress.patient), (_("Printed"), today)],
        progress=progress,
        standing=progress.standing,
        practice=practice,
        charts=_charts(progress, _),
        scores=scores,
        repetitions_chart=repetitions_chart(days, _) if is_counted else None,
    )
