-- A row for each stretch during which the daemon ran and its clock did not jump.
-- From here on, `versions`, `samples`, `gaps` and 'pruned_before' hold the clock's
-- time plus the `skew` of their stretch, which is 0 unless the clock was set back.
CREATE TABLE clock_spans (
    id INTEGER PRIMARY KEY,
    running INTEGER NOT NULL, -- how long the daemon had run before, over all its starts
    length INTEGER NOT NULL,
    wall INTEGER NOT NULL, -- what the clock said at the start
    skew INTEGER NOT NULL
);

-- When the fleet changed and this file could not be written.
CREATE TABLE gaps (
    since INTEGER PRIMARY KEY,
    until INTEGER NOT NULL
);

-- The file that each imported node was last read from.
CREATE TABLE import_origins (
    node TEXT PRIMARY KEY,
    path TEXT NOT NULL
) WITHOUT ROWID;
