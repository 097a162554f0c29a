"""Gathering all that a Pi with no network needs, to install or upgrade from a USB stick."""
