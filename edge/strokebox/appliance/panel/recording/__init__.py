"""A session on the panel, and what follows its result."""
