"""Protocols as data, and the one state machine that walks a person through them.

A shipped protocol needs a title in `reporting.cues`, and a new phase a cue, a picture and a tune.
"""
