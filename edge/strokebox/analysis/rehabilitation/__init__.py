"""Movement measures, imagery decoding and trends."""
