"""The state of the uploads in plain words, for the LCD, the phone and the terminal."""

from strokebox.core.clock import format_time
from strokebox.reporting.wording import Translate, english
from strokebox.store.outbox import Backlog


def describe_backlog(backlog: Backlog, has_server: bool, _: Translate = english) -> list[str]:
    last = format_time(backlog.last_upload) if backlog.last_upload else _("never")
    lines = [
        _("Waiting: {count}").format(count=backlog.waiting),
        _("Last upload: {time}").format(time=last),
    ]
    if backlog.waiting and backlog.last_error:
        lines.append(_("Stuck: {reason}").format(reason=backlog.last_error))
    elif not has_server:
        lines.append(_("No server is set."))
    if backlog.held:
        lines.append(_("Held (no consent, or emulated): {count}").format(count=backlog.held))
    if backlog.parked:
        lines += [
            _("Rejected by the server: {count}").format(count=backlog.parked),
            *backlog.parked_reasons,
        ]
    if backlog.superseded:
        words = _("The server has a later copy than this box of: {records}")
        lines.append(words.format(records=", ".join(backlog.superseded)))
    return lines


def warn_of_stick(_: Translate = english) -> str:
    """For someone who has withdrawn their consent, or is erased, after a stick was written."""
    return _("A USB stick may still hold their records. Write it again before it is uploaded.")
