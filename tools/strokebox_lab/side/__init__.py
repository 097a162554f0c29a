"""Training the networks that decide the side: on simulated cases, then on a clinic's own."""
