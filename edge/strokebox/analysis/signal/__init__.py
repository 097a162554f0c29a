"""Step 1: from samples to integer wavelet frames, and which of them can be trusted."""
