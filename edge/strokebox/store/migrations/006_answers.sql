-- When each author last answered each fact, even if the answer changed nothing.
CREATE TABLE answers (
    patient INTEGER NOT NULL REFERENCES patients ON DELETE CASCADE,
    record TEXT NOT NULL,  -- its uuid
    fact TEXT NOT NULL,
    author TEXT NOT NULL,
    number INTEGER NOT NULL,  -- rises with each answer of one phone; 0 for any other author
    given TEXT NOT NULL,  -- a moment
    PRIMARY KEY (record, fact, author)
) WITHOUT ROWID;
CREATE INDEX answers_by_patient ON answers (patient);

-- The latest actions that a phone's forms have done, so that a retry does not do them again.
CREATE TABLE receipts (
    id INTEGER PRIMARY KEY,
    digest BLOB NOT NULL UNIQUE,  -- of the form as it was sent
    address TEXT NOT NULL  -- where the outcome can be seen
);
