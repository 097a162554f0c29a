"""The routes of the phone page. Addresses hold row numbers, never a patient's ID."""
