"""Headset drivers, each beside its emulator: bytes in, microvolts out.

A new driver meets `base.Headset`, and is opened by `discovery.open_headset`.
"""
