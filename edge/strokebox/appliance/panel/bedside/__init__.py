"""A visit on three buttons: who, the signs, the referral and the measurements."""
