"""Simulated people and lesions, for the emulators, the tests and the shipped models."""
