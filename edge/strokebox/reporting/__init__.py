"""Results in words, in each language, and the charts and printable pages."""
