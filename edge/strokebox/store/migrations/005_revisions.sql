-- A row for each change to a patient, visit, session or score. Their count is its revision.
CREATE TABLE changes (
    id INTEGER PRIMARY KEY,
    record TEXT NOT NULL,  -- its uuid
    lineage TEXT NOT NULL DEFAULT '0',  -- each restore begins a new one
    facts TEXT NOT NULL DEFAULT '[]',  -- the names of those that were changed
    author TEXT  -- the open form that did it
);
CREATE INDEX changes_by_record ON changes (record, id);
CREATE INDEX changes_by_author ON changes (author) WHERE author NOTNULL;
INSERT INTO box VALUES ('lineage', '0');
WITH RECURSIVE each_change (record, remaining) AS (
    SELECT uuid, revision FROM visits WHERE revision > 0
    UNION ALL SELECT record, remaining - 1 FROM each_change WHERE remaining > 1
)
INSERT INTO changes (record) SELECT record FROM each_change;
INSERT INTO changes (record) SELECT uuid FROM results JOIN sessions ON sessions.id = session;
INSERT INTO changes (record) SELECT uuid FROM scores;

-- Whether anything of theirs can have left the box. Someone who now refuses may once have agreed.
ALTER TABLE patients ADD COLUMN has_consented INTEGER NOT NULL DEFAULT 0;
UPDATE patients SET has_consented = consent NOTNULL;
ALTER TABLE patients ADD COLUMN on_stick INTEGER NOT NULL DEFAULT 0;  -- with no receipt yet
ALTER TABLE patients ADD COLUMN erased INTEGER NOT NULL DEFAULT 0;  -- only signal is left to go
CREATE INDEX patients_by_uuid ON patients (uuid);
CREATE INDEX patients_erased ON patients (id) WHERE erased;

-- A copy of `is_urgent` from the latest result, so that lists need not read it.
ALTER TABLE sessions ADD COLUMN urgent INTEGER NOT NULL DEFAULT 0;
UPDATE sessions SET urgent = 1 WHERE coalesce(side, new_slowing) NOTNULL OR (
    SELECT json_extract(document, '$.doubt') FROM results WHERE session = sessions.id
    ORDER BY results.id DESC
) = 'unequal_sides';
-- Whether `started_at` is the date in an imported file.
ALTER TABLE sessions ADD COLUMN file_dated INTEGER NOT NULL DEFAULT 0;
UPDATE sessions SET file_dated = 1 WHERE fingerprint NOTNULL AND NOT EXISTS (
    SELECT 1 FROM setups, json_each(document, '$.warnings')
    WHERE session = sessions.id AND value LIKE 'The file gives no date%'
);
-- The attachments that were ever queued for it, which a retraction must also reach.
ALTER TABLE sessions ADD COLUMN attached TEXT NOT NULL DEFAULT '[]';
UPDATE sessions SET attached = (
    SELECT json_group_array(DISTINCT kind) FROM outbox
    WHERE session = sessions.id AND kind IN ('report', 'edf')
);

ALTER TABLE visits ADD COLUMN resumed REAL;  -- in place of its id, to choose the open visit

-- A time of day that was set against an unverified clock gives only a least time since.
UPDATE visits SET assessment = json_set(assessment, '$.last_well_unverified', json('true'))
WHERE json_extract(assessment, '$.last_well_at') NOTNULL AND NOT json_extract(moment, '$.trusted');

-- `recorded_at` is the date that a score is about.
ALTER TABLE scores ADD COLUMN visit INTEGER REFERENCES visits ON DELETE SET NULL;
ALTER TABLE scores ADD COLUMN late INTEGER NOT NULL DEFAULT 0;  -- it is about an earlier time
-- The last session that had begun by that time, or NULL if only the date is known.
ALTER TABLE scores ADD COLUMN follows INTEGER;
CREATE INDEX scores_by_uuid ON scores (uuid);
CREATE INDEX scores_by_visit ON scores (visit);
UPDATE scores SET follows = session;
UPDATE scores SET late = 1 WHERE uuid IN (
    SELECT scores.uuid FROM scores JOIN sessions ON sessions.id = session
    WHERE scores.id IN (SELECT min(id) FROM scores GROUP BY uuid) AND settled
        AND julianday(recorded_at) - julianday(started_at) > 0.5
);
UPDATE scores SET (recorded_at, clock_trusted, moment, follows) = (
    SELECT started_at, clock_trusted, moment, iif(fingerprint ISNULL, id, NULL) FROM sessions
    WHERE id = scores.session
) WHERE late AND session NOTNULL;
UPDATE scores SET visit = coalesce(
    (SELECT visit FROM sessions WHERE id = scores.session),
    (SELECT max(id) FROM visits WHERE patient = scores.patient AND NOT scores.settled
        AND (json_extract(moment, '$.boot') = json_extract(scores.moment, '$.boot')
            OR json_extract(moment, '$.trusted') AND scores.clock_trusted)
        AND abs(julianday(json_extract(moment, '$.at')) - julianday(scores.recorded_at)) < 0.5)
);

-- A retraction names no patient, so that it outlasts their erasure and needs no consent.
ALTER TABLE outbox RENAME TO second_outbox;
CREATE TABLE outbox (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    kind TEXT NOT NULL,
    patient INTEGER REFERENCES patients ON DELETE CASCADE,
    session INTEGER REFERENCES sessions ON DELETE CASCADE,
    score INTEGER REFERENCES scores ON DELETE CASCADE,
    visit INTEGER REFERENCES visits ON DELETE CASCADE,
    opinion INTEGER REFERENCES opinions ON DELETE CASCADE,
    retraction TEXT,  -- JSON: its correction's uuid, its parts, and whether they are emulated
    lane INTEGER NOT NULL,  -- urgent records are 0, attachments 2 and the rest 1
    failures INTEGER NOT NULL DEFAULT 0,
    parked_because TEXT
);
UPDATE sqlite_sequence SET name = 'outbox' WHERE name = 'second_outbox';
INSERT INTO outbox
SELECT id, kind, iif(correction ISNULL, patient, NULL), session, score, visit, opinion, (
    SELECT json_object(
        'correction', uuid,
        'emulated', json(iif(emulated, 'true', 'false')),
        'parts', json((
            SELECT json_group_array(json(value)) FROM json_each(retracted)
            WHERE key BETWEEN second_outbox.part AND second_outbox.part + 6
        ))
    ) FROM corrections WHERE id = correction
), lane, failures, parked_because FROM second_outbox;
DROP TABLE second_outbox;
CREATE INDEX outbox_in_order ON outbox (lane, id);
CREATE INDEX outbox_by_patient ON outbox (patient);
CREATE INDEX outbox_by_session ON outbox (session);
CREATE INDEX outbox_by_visit ON outbox (visit);
CREATE INDEX outbox_by_score ON outbox (score);

-- What was wrong on the server is sent again: a late score's date, and a FAST-ED of 4 or more.
INSERT INTO outbox (kind, patient, score, lane)
SELECT 'score', patient, max(id), 1 FROM scores WHERE late GROUP BY uuid;
CREATE TEMP TABLE unreferred AS SELECT id, patient FROM visits
WHERE NOT refer_now AND (SELECT total(value) FROM json_each(assessment, '$.fast_ed')) >= 4;
UPDATE visits SET refer_now = 1 WHERE id IN (SELECT id FROM unreferred);
DELETE FROM outbox WHERE visit IN (SELECT id FROM unreferred);
INSERT INTO outbox (kind, patient, visit, lane) SELECT 'visit', patient, id, 0 FROM unreferred;
DROP TABLE unreferred;
