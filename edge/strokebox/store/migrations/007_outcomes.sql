-- JSON. It stays NULL until one is entered, so that one which was removed is retracted too.
ALTER TABLE visits ADD COLUMN outcome TEXT;
-- A copy from the assessment, for lists: a sign that has passed calls for a referral.
ALTER TABLE visits ADD COLUMN refer_urgently INTEGER NOT NULL DEFAULT 0;
