# Each release has a number of its own. Releases 1 and 2 both gave 0.1.0.
__version__ = "0.3.0"
