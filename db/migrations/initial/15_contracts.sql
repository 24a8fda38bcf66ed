-- What the files that were loaded said of a series' contract; '' where none said anything.
ALTER TABLE series
    ADD COLUMN seniority text NOT NULL DEFAULT '',
    ADD COLUMN currency text NOT NULL DEFAULT '',
    ADD COLUMN clause text NOT NULL DEFAULT '';
