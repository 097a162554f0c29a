"""The full tables behind docs/evidence.md. `make evidence` prints them."""
