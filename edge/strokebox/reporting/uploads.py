"""The state of the uploads in plain words, for the LCD, the phone and the terminal."""

from strokebox.core.clock import format_time
from strokebox.reporting.language import retell
from strokebox.reporting.wording import Translate, english
from strokebox.store.outbox import Backlog


def describe_backlog(
    backlog: Backlog, has_server: bool, _: Translate = english, *, for_terminal: bool = False
) -> list[str]:
    def told(reason: str) -> str:
        return reason if for_terminal else retell(reason, _)

    last = format_time(backlog.last_upload) if backlog.last_upload else _("never")
    lines = [
        _("Waiting: {count}").format(count=backlog.waiting),
        _("Last upload: {time}").format(time=last),
    ]
    if backlog.waiting and backlog.last_error:
        lines.append(_("Stuck: {reason}").format(reason=told(backlog.last_error)))
    elif not has_server:
        lines.append(_("No server is set."))
    if backlog.held:
        lines.append(_("Held (no consent, or emulated): {count}").format(count=backlog.held))
    if backlog.parked:
        lines += [
            _("Rejected by the server: {count}").format(count=backlog.parked),
            *map(told, backlog.parked_reasons),
        ]
    if backlog.superseded:
        lines.append(describe_superseded(backlog, _))
    return lines


def describe_superseded(backlog: Backlog, _: Translate = english) -> str:
    kinds = {"visit": _("Visit"), "session": _("Session"), "score": _("Score")}
    records = [
        f"{kinds[kind].lower()} {number}" for kind, number in map(str.split, backlog.superseded)
    ]
    return _("The server has a later copy than this box of: {records}").format(
        records=", ".join(records)
    )


def warn_of_stick(_: Translate = english) -> str:
    """Warn that a stick may hold the records of someone who has since withdrawn or been erased."""
    return _("A USB stick may still hold their records. Write it again before it is uploaded.")
