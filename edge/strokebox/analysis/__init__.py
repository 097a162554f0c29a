"""From conditioned EEG to a result. Apart from loading models, these are pure functions."""
