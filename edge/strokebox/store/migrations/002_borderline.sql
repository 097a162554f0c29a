-- More copies from a session's latest result, so that lists need not read it.
ALTER TABLE sessions ADD COLUMN judged_phase TEXT;
ALTER TABLE sessions ADD COLUMN borderline INTEGER NOT NULL DEFAULT 0;
UPDATE sessions SET judged_phase = (
    SELECT json_extract(document, '$.quality.phase') FROM results
    WHERE session = sessions.id ORDER BY id DESC
);
