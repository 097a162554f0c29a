-- A result whose figures were of an earlier definition, with them measured again from the signal.
-- Only trends and comparisons read it: what the session was reported to show stays in `results`.
CREATE TABLE remeasured (
    result INTEGER PRIMARY KEY REFERENCES results ON DELETE CASCADE,
    document TEXT NOT NULL
);
