-- A row of `days` is one run of the programme. `goals` is JSON: pairs of an exercise and its goal.
ALTER TABLE days ADD COLUMN goals TEXT NOT NULL DEFAULT '[]';
ALTER TABLE days ADD COLUMN feeling TEXT;
ALTER TABLE days ADD COLUMN finished INTEGER NOT NULL DEFAULT 0;
ALTER TABLE days ADD COLUMN had_alarm INTEGER NOT NULL DEFAULT 0;  -- so its signal is kept
ALTER TABLE days ADD COLUMN sitting TEXT;  -- the same for the runs of one boot and one date
UPDATE days SET sitting = json_extract(moment, '$.boot') || substr(json_extract(moment, '$.at'), 1, 10);

-- The log of what was done. A bout without the headset has no session.
CREATE TABLE bouts (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    day INTEGER NOT NULL REFERENCES days ON DELETE CASCADE,
    session INTEGER REFERENCES sessions ON DELETE SET NULL,
    kind TEXT,  -- NULL for the daily check
    turn INTEGER NOT NULL DEFAULT 0,  -- how many of that kind come before it in the programme
    arm TEXT,
    cued_s REAL NOT NULL DEFAULT 0,
    repetitions INTEGER NOT NULL DEFAULT 0,
    attempts INTEGER NOT NULL DEFAULT 0,
    emulated INTEGER NOT NULL DEFAULT 0
);
CREATE INDEX bouts_by_day ON bouts (day);
CREATE INDEX bouts_by_session ON bouts (session);
WITH recorded AS (
    SELECT sessions.*, programme,
        json_extract(programme, '$.exercise[' || (exercise - 1) || '].kind') AS kind
    FROM sessions JOIN days ON days.id = day
)
INSERT INTO bouts (day, session, kind, turn, cued_s, emulated)
SELECT day, id, kind, (
    SELECT count(*) FROM json_each(programme, '$.exercise')
    WHERE key < exercise - 1 AND json_extract(value, '$.kind') = kind
), seconds, emulated FROM recorded ORDER BY id;

-- When it was written, by the clock of whoever wrote it, so that an older stick cannot undo it.
ALTER TABLE programmes ADD COLUMN written_at TEXT;
ALTER TABLE programmes ADD COLUMN by_stick INTEGER NOT NULL DEFAULT 0;

-- 'stands' is on the home screen and the therapist's page, 'noted' only on the page; or 'dealt'.
ALTER TABLE visits ADD COLUMN alarm TEXT;
ALTER TABLE visits ADD COLUMN dealt_by TEXT;
ALTER TABLE visits ADD COLUMN dealt_at TEXT;
ALTER TABLE sessions ADD COLUMN alarm TEXT;
ALTER TABLE sessions ADD COLUMN dealt_by TEXT;
ALTER TABLE sessions ADD COLUMN dealt_at TEXT;
CREATE INDEX visits_alarms ON visits (patient, id) WHERE alarm NOTNULL;
CREATE INDEX sessions_alarms ON sessions (patient, id) WHERE alarm NOTNULL;
-- An alarm after which the person went on to another day is old news to them.
UPDATE sessions SET dealt_by = accepted_by, dealt_at = accepted_at, alarm = CASE
    WHEN accepted_by NOTNULL THEN 'dealt'
    WHEN day = (SELECT max(day) FROM sessions AS any WHERE patient = sessions.patient
        AND finding NOTNULL) THEN 'stands'
    ELSE 'noted' END
WHERE new_slowing NOTNULL;
-- A referral from before their first day is most likely the stroke that they practise for.
WITH begun AS (
    SELECT patient, min(julianday(json_extract(moment, '$.at'))) AS first_day FROM days GROUP BY 1
), latest AS (
    SELECT patient, max(id), julianday(json_extract(moment, '$.at')) AS last_day,
        json_extract(moment, '$.boot') AS boot
    FROM days GROUP BY 1
)
UPDATE visits SET alarm = (
    SELECT iif(
        julianday(json_extract(moment, '$.at')) >= last_day - 0.5 * (json_extract(moment, '$.boot') IS boot),
        'stands', 'noted'
    )
    FROM begun JOIN latest USING (patient)
    WHERE patient = visits.patient AND julianday(json_extract(moment, '$.at')) >= first_day
) WHERE refer_now OR refer_urgently;
UPDATE visits SET alarm = 'stands' WHERE unread AND patient IN (SELECT patient FROM programmes);
UPDATE days SET had_alarm = 1 WHERE id IN (SELECT day FROM sessions WHERE alarm NOTNULL)
    OR EXISTS (SELECT 1 FROM visits WHERE patient = days.patient AND alarm NOTNULL AND abs(
        julianday(json_extract(visits.moment, '$.at')) - julianday(json_extract(days.moment, '$.at'))
    ) < 1);

-- Slowing on both sides that was gone once the person had been woken.
ALTER TABLE sessions ADD COLUMN dozed INTEGER NOT NULL DEFAULT 0;
ALTER TABLE sessions ADD COLUMN thinned INTEGER NOT NULL DEFAULT 0;  -- its signal was dropped
CREATE INDEX sessions_with_exercise_signal ON sessions (id) WHERE exercise NOTNULL AND NOT thinned;
CREATE INDEX sessions_at_rest ON sessions (patient, id) WHERE exercise ISNULL;
-- The signal of these may be thinned only if the owner agrees.
INSERT INTO box SELECT 'last_earlier_session', coalesce(max(id), 0) FROM sessions;
