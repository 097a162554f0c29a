"""Marking the messages that are raised or stored in English, so that they can be translated."""


def phrase(template: str, /, **blanks: object) -> str:
    """Fill in an English message. `reporting.language.retell` gives it in the user's language."""
    return template.format(**blanks)
