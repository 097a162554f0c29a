"""Step 3: the int8 networks, their inputs and their bundles."""
