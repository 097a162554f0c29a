"""Comparing text however it was typed. Unicode's tables load only for text that needs them."""


def ordinary_forms(text: str) -> str:
    """Normalise to NFKC, so that full-width digits and ligatures become the usual characters."""
    if text.isascii():
        return text
    import unicodedata

    return unicodedata.normalize("NFKC", text)


def without_accents(text: str) -> str:
    if text.isascii():
        return text
    import unicodedata

    letters = unicodedata.normalize("NFKD", text)
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
