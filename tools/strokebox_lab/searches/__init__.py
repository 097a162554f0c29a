"""The papers' searches: over epochs and units, over channels, and over variables."""
