"""Headset drivers, each beside its emulator: bytes in, microvolts out."""
