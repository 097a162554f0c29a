"""Marking the messages that are raised or stored in English, so that they can be translated."""


def phrase(template: str, /, **blanks: object) -> str:
    """Fill in an English message. `reporting.language.retell` gives it in the user's language.

    Advice for a terminal is added after the phrase, as plain text, so that `retell` leaves it out.
    A blank that holds another phrase is named `reason`, or has a name that ends in `_phrase`.
    """
    return template.format(**blanks)
