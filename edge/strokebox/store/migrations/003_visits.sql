-- A `moment` is JSON: a time, whether it can be trusted, and the boot's own count of seconds.

ALTER TABLE patients ADD COLUMN demo INTEGER NOT NULL DEFAULT 0;
ALTER TABLE patients ADD COLUMN seen INTEGER NOT NULL DEFAULT 0;  -- the order of last activity
UPDATE patients SET
    seen = coalesce((SELECT max(id) FROM sessions WHERE patient = patients.id), 0),
    demo = identifier = 'demo'
        AND (SELECT min(emulated) FROM sessions WHERE patient = patients.id) IS 1;
CREATE INDEX patients_by_activity ON patients (seen);

CREATE TABLE visits (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    uuid TEXT NOT NULL UNIQUE,
    patient INTEGER NOT NULL REFERENCES patients ON DELETE CASCADE,
    moment TEXT NOT NULL,
    assessment TEXT NOT NULL,
    revision INTEGER NOT NULL DEFAULT 0,
    refer_now INTEGER NOT NULL DEFAULT 0,  -- a copy from the assessment, for lists
    unread INTEGER NOT NULL DEFAULT 0  -- the box must still show its REFER NOW
);
CREATE INDEX visits_by_patient ON visits (patient, id);
CREATE INDEX visits_unread ON visits (id) WHERE unread;

ALTER TABLE sessions ADD COLUMN visit INTEGER REFERENCES visits ON DELETE SET NULL;
ALTER TABLE sessions ADD COLUMN moment TEXT;  -- when it was stored, which an import's date is not
CREATE INDEX sessions_by_visit ON sessions (visit);

-- Signs were kept with their session, and only those that were there.
INSERT INTO visits (id, uuid, patient, moment, assessment, refer_now)
SELECT id, uuid, patient,
    json_object('at', started_at, 'trusted', json(iif(clock_trusted, 'true', 'false'))),
    json_object(
        'answers',
        json((SELECT json_group_object(value, 'yes') FROM json_each(document, '$.signs.sudden'))),
        'last_well_band', json_extract(document, '$.signs.last_well')
    ),
    json_array_length(document, '$.signs.sudden') > 0
FROM sessions JOIN setups ON session = id WHERE json_type(document, '$.signs') = 'object';
UPDATE sessions SET visit = id WHERE id IN (SELECT id FROM visits);

ALTER TABLE scores ADD COLUMN moment TEXT;
-- Whether a person, and not the clock, decided which session the score has or lacks.
ALTER TABLE scores ADD COLUMN settled INTEGER NOT NULL DEFAULT 0;

CREATE TABLE opinions (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    uuid TEXT NOT NULL UNIQUE,
    session INTEGER NOT NULL REFERENCES sessions ON DELETE CASCADE,
    reviewer TEXT NOT NULL,
    reading TEXT NOT NULL,
    comment TEXT NOT NULL,
    recorded_at TEXT NOT NULL,
    clock_trusted INTEGER NOT NULL
);
CREATE INDEX opinions_by_session ON opinions (session);

-- What was taken back from a patient's record. The server is told that `retracted` was an error.
CREATE TABLE corrections (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    uuid TEXT NOT NULL UNIQUE,
    patient INTEGER NOT NULL REFERENCES patients ON DELETE CASCADE,
    record TEXT NOT NULL,
    number INTEGER NOT NULL,
    action TEXT NOT NULL,
    reason TEXT NOT NULL,
    retracted TEXT NOT NULL,
    emulated INTEGER NOT NULL,
    made_at TEXT NOT NULL
);
CREATE INDEX corrections_by_patient ON corrections (patient);

ALTER TABLE outbox RENAME TO first_outbox;
CREATE TABLE outbox (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    kind TEXT NOT NULL,
    patient INTEGER NOT NULL REFERENCES patients ON DELETE CASCADE,
    session INTEGER REFERENCES sessions ON DELETE CASCADE,
    score INTEGER REFERENCES scores ON DELETE CASCADE,
    visit INTEGER REFERENCES visits ON DELETE CASCADE,
    opinion INTEGER REFERENCES opinions ON DELETE CASCADE,
    correction INTEGER REFERENCES corrections ON DELETE CASCADE,
    part INTEGER NOT NULL DEFAULT 0,  -- where this entry begins, in a long correction
    lane INTEGER NOT NULL,  -- urgent records are 0, attachments 2 and the rest 1
    failures INTEGER NOT NULL DEFAULT 0,
    parked_because TEXT
);
-- A receipt on a stick names entries by their ids, so none may be used again.
UPDATE sqlite_sequence SET name = 'outbox' WHERE name = 'first_outbox';
INSERT INTO outbox (id, kind, patient, session, score, lane, failures, parked_because)
SELECT id, kind, patient, session, score, 1 + bulky, failures, parked_because FROM first_outbox;
DROP TABLE first_outbox;
CREATE INDEX outbox_in_order ON outbox (lane, id);
CREATE INDEX outbox_by_patient ON outbox (patient);
CREATE INDEX outbox_by_session ON outbox (session);
CREATE INDEX outbox_by_visit ON outbox (visit);
