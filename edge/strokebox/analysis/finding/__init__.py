"""Step 4: the finding, against healthy people and against the person's own days."""
