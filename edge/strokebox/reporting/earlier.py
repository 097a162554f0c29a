"""What a person's earlier session adds to a later one, in words."""

from strokebox.core.clock import format_day
from strokebox.reporting.wording import Translate, english, state_finding
from strokebox.store.earlier import SessionPair
from strokebox.store.sessions import SessionRow


def day_of(session: SessionRow) -> str:
    return format_day(session.started_at, session.clock_trusted)


def name_finding(session: SessionRow, _: Translate = english) -> str:
    statement = state_finding(session, _)
    found = f"{statement.headline}."
    if session.finding == "within_reference" and not (session.borderline or session.new_slowing):
        found += f" {statement.meaning}"  # its headline does not say what was found
    return f"{_('Session')} {session.id}, {day_of(session)}: {found}"


def describe_earlier(pair: SessionPair | None, _: Translate = english) -> str:
    """Say what the session before this one found, or nothing if there is no pair."""
    if pair is None:
        return ""
    return " ".join([_("An earlier EEG differed."), name_finding(pair.earlier, _)])


def mention_earlier(pair: SessionPair | None, _: Translate) -> str:
    """Say that the finding has changed since an earlier session, but not what it was.

    On the LCD, an earlier finding on a page of its own could pass for today's.
    """
    if pair is None:
        return ""
    words = _("The finding has changed since {date}.")
    return words.format(date=day_of(pair.earlier))


def describe_changed_finding(pair: SessionPair, _: Translate = english) -> str:
    return " ".join([_("The finding has changed."), *(name_finding(one, _) for one in pair)])


def describe_outdated(count: int, _: Translate = english) -> str:
    return _(
        "Older sessions that are still to be measured again: {count}. Until then, some of their "
        "figures are left out."
    ).format(count=count)
