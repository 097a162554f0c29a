"""Signal processing on plain arrays. Nothing here knows about electrodes or patients."""
