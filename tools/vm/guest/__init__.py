"""Scripts that are copied into the machine, and run there as root."""
