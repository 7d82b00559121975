-- Cordons on single devices, as sorted lines of DEVICE=REASON.
ALTER TABLE node_settings ADD COLUMN device_cordons TEXT NOT NULL DEFAULT '';
ALTER TABLE versions ADD COLUMN device_cordons TEXT NOT NULL DEFAULT '';

-- What stands for and against this host's own cards.
CREATE TABLE evidence (
    id INTEGER PRIMARY KEY CHECK (id = 1),
    cards BLOB NOT NULL -- Evidence
);
