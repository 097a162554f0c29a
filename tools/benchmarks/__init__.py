"""Speed and memory against their targets. Run `make bench`, or `make bench ONLY=wavelet`."""
