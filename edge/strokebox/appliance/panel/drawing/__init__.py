"""What is on a screen, and how each kind of display draws it."""
