"""The measured figures in docs/evidence.md. `make evidence` prints them."""
