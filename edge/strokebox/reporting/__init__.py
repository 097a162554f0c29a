"""Results in words, in each language, and the charts and printable pages.

An error or a warning is raised and stored in English, in `phrase()`, and `retell()` matches it to
the catalogue where it is shown. So rewording a phrase leaves its stored copies in English. Name a
blank that holds another phrase `reason` or `*_phrase`. Advice for a terminal follows as plain text.
"""
