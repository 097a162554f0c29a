"""The settings that need no terminal: one way to check and write them, for every view."""
