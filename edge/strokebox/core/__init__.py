"""What every other part shares: recordings, sites and sides, errors, time and safe files.

Each of these rules has one home, so that no two views can disagree. `signs` decides a referral,
`accuracy` sets one against an outcome, `practice` says what a day of practice is, `dose` moves a
goal, `moments` gives a duration, and `revision` says which of two copies is the later.
"""
