"""Recordings on disk: readers for the formats that users bring, and the EDF writer."""
