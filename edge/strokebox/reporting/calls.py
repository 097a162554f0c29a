"""The list of who needs a call."""

from collections.abc import Sequence

from strokebox.core.clock import format_time
from strokebox.core.moments import Moment
from strokebox.reporting.language import translator
from strokebox.reporting.practice import describe_alarm, name_concerns
from strokebox.reporting.printable import Bar, render_printable
from strokebox.reporting.wording import Translate, english
from strokebox.site.calls import Call


def reasons_to_call(call: Call, _: Translate = english) -> list[str]:
    reasons = name_concerns(call.standing, _)
    for alarm in call.standing.open_alarms[:1]:
        reasons.insert(1, " ".join(describe_alarm(alarm, _)))
    if call.is_stale:
        reasons.append(_("The news is a week old or more, or the box's clock is behind."))
    return reasons


def render_calls(calls: Sequence[Call], language: str, now: Moment, bar: Bar | None = None) -> str:
    _ = translator(language)
    return render_printable(
        "calls.html",
        language,
        "Strokebox",
        bar,
        facts=[(_("Printed"), format_time(now.at) + ("" if now.trusted else "?"))],
        calls=[(call, reasons_to_call(call, _)) for call in calls],
        now=now,
    )
