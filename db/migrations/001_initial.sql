-- Times are milliseconds since 1970, UTC, by the daemon's clock. Blobs are
-- gpucap.v1 protobuf messages. Labels are sorted lines of KEY=VALUE.

-- 'instance' is the database's random id, 'pruned_before' is where history
-- starts, and 'touched_at' is written to see whether a full disk has room again.
CREATE TABLE properties (
    name TEXT PRIMARY KEY,
    value NOT NULL
) WITHOUT ROWID;

CREATE TABLE capability_sets (
    hash BLOB PRIMARY KEY,
    encoded BLOB NOT NULL -- CapabilitySet
);

CREATE TABLE nodes (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    instance TEXT NOT NULL,
    source TEXT NOT NULL, -- 'self', 'import', 'nats' or a peer's URL
    source_labels TEXT NOT NULL,
    fresh_at INTEGER NOT NULL, -- when the last probe ended
    forgotten_probe INTEGER, -- the probed_at that is not to be shown again
    readings BLOB NOT NULL, -- Readings, of the last probe
    UNIQUE (name, instance)
);

-- A node as its source reported it, without the numbers that differ on every probe.
CREATE TABLE descriptions (
    id INTEGER PRIMARY KEY,
    hash BLOB NOT NULL, -- SHA-256 of the next column
    node BLOB NOT NULL -- Node
);

CREATE TABLE description_sets (
    description_id INTEGER NOT NULL REFERENCES descriptions ON DELETE CASCADE,
    hash BLOB NOT NULL,
    PRIMARY KEY (description_id, hash)
) WITHOUT ROWID;

-- How a node was served from `since` up to `until`. A node that is gone has no
-- open version.
CREATE TABLE versions (
    id INTEGER PRIMARY KEY,
    node_id INTEGER NOT NULL REFERENCES nodes,
    since INTEGER NOT NULL,
    until INTEGER,
    description_id INTEGER NOT NULL REFERENCES descriptions,
    stale INTEGER NOT NULL,
    conflicting INTEGER NOT NULL,
    cordoned INTEGER NOT NULL,
    cordon_reason TEXT NOT NULL,
    labels TEXT NOT NULL
);
CREATE INDEX versions_by_node ON versions (node_id, until);
CREATE INDEX versions_by_description ON versions (description_id);

-- A row for each probe. Only the lasting ones are kept for the whole retention.
CREATE TABLE samples (
    id INTEGER PRIMARY KEY,
    node_id INTEGER NOT NULL REFERENCES nodes ON DELETE CASCADE,
    time INTEGER NOT NULL,
    description_id INTEGER NOT NULL,
    lasting INTEGER NOT NULL,
    readings BLOB NOT NULL -- Readings
);
CREATE INDEX samples_by_node ON samples (node_id, time);
CREATE INDEX samples_by_age ON samples (lasting, time);

-- What was gained, lost or altered between two sets. The events of all the
-- devices that made that step share one row.
CREATE TABLE set_changes (
    id INTEGER PRIMARY KEY,
    before_hash BLOB NOT NULL,
    after_hash BLOB NOT NULL,
    kind INTEGER NOT NULL, -- EventKind
    changes BLOB NOT NULL, -- Event, with its summary and changes
    UNIQUE (before_hash, after_hash, kind)
);

CREATE TABLE events (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    time INTEGER NOT NULL,
    kind INTEGER NOT NULL, -- EventKind
    node TEXT NOT NULL,
    device TEXT NOT NULL,
    workload TEXT NOT NULL,
    summary TEXT NOT NULL,
    before_text TEXT NOT NULL,
    after_text TEXT NOT NULL,
    set_change_id INTEGER,
    cause_id INTEGER
);
CREATE INDEX events_by_node ON events (node);
CREATE INDEX events_by_kind ON events (kind);
CREATE INDEX events_by_time ON events (time);

-- What administrators have set, for every node of a name.
CREATE TABLE node_settings (
    name TEXT PRIMARY KEY,
    cordoned INTEGER NOT NULL,
    cordon_reason TEXT NOT NULL,
    labels TEXT NOT NULL
) WITHOUT ROWID;

CREATE TABLE workloads (
    name TEXT PRIMARY KEY,
    definition BLOB NOT NULL -- Workload
);

INSERT INTO properties VALUES ('instance', lower(hex(randomblob(16))));
