"""The stroke warning signs. They decide a referral; the EEG never overrules them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Signs:
    """What was answered before a session."""

    sudden: tuple[str, ...] = ()  # face, arm, speech, balance or eyes
    last_well: str | None = None  # a span of time, such as under_1_h
