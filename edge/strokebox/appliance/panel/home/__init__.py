"""The box as one person's home kit. Its words are for a patient, and it speaks them all.

A day is several short bouts, each with a session if the headset is on, so that memory does not grow
with the day, and a pause needs no state of its own.
"""
