"""Many recordings together: folders, BIDS data sets and manifests."""
