"""Protocols as data, and the one state machine that walks a person through them."""
