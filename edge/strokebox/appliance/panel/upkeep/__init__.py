"""Looking after the box from its buttons."""
