"""Step 2: what is measured from the trusted frames."""
