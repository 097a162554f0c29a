"""From conditioned EEG to a result. Apart from loading models, these are pure functions.

`pipeline` joins the steps. They speak in numbers and in codes (`Note`), never in sentences.
"""
