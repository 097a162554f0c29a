"""What every other part shares: recordings, sites and sides, errors, time and safe files."""
