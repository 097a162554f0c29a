"""A session on the panel, at a clinic or at home, and what follows its result."""
