"""A patient's progress report, which is also the trend page on the phone."""

from markupsafe import Markup

from strokebox.analysis.rehabilitation.trends import Course
from strokebox.core.clock import format_time
from strokebox.reporting.language import translator
from strokebox.reporting.rehabilitation import measure_names
from strokebox.reporting.templating import render
from strokebox.reporting.trend_charts import adherence_chart, course_chart
from strokebox.reporting.wording import Translate
from strokebox.store.progress import Progress, Series
from strokebox.store.scores import MOST_POINTS, SCALE_NAMES


def _date(moment: str, trusted: bool) -> str:
    return format_time(moment)[:10] + ("" if trusted else "?")


def _charts(series: Series, _: Translate) -> list[tuple[str, Course, Markup]]:
    dates = [_date(session.started_at, session.clock_trusted) for session in series.sessions]
    names = measure_names(_)
    return [
        (names[name], course, course_chart(names[name], course, dates))
        for name, course in series.measures.items()
    ]


def render_progress(progress: Progress, language: str) -> str:
    _, scores = translator(language), []
    for scale, name in SCALE_NAMES.items():
        if entered := [score for score in progress.scores if score.scale == scale]:
            course = Course(values=[score.points for score in entered], change="too_early")
            dates = [_date(score.recorded_at, score.clock_trusted) for score in entered]
            chart = course_chart(name, course, dates, (0, MOST_POINTS[scale]))
            scores.append((name, [score.points for score in entered], chart))
    return render(
        "progress.html",
        language,
        subject=f"progress {progress.patient}",
        facts=[(_("Patient"), progress.patient)],
        lines=[(series, _charts(series, _)) for series in progress.series],
        scores=scores,
        adherence=progress.adherence,
        adherence_chart=adherence_chart(progress.adherence, _),
    )
