"""The printable reports and the phone page."""
