"""Building what is in `models/` from the public healthy recordings, and measuring it."""
