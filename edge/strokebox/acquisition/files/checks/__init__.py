"""Whether what a reader found is plausible. Every format passes the same checks."""
