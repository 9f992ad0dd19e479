-- A token is a user who cannot sign in, so that changes and the audit trail name it as they name staff.
CREATE TABLE api_tokens (
    user_id INTEGER PRIMARY KEY REFERENCES users,
    name TEXT NOT NULL UNIQUE,
    -- NULL once revoked.
    hash TEXT UNIQUE,
    created_at INTEGER NOT NULL,
    last_used_at INTEGER
) STRICT;

-- One row for each Idempotency-Key. `id` is the `form_key` of its change.
CREATE TABLE api_requests (
    id TEXT PRIMARY KEY,
    user_id INTEGER NOT NULL REFERENCES users,
    digest TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    change_id INTEGER REFERENCES changes,
    answer TEXT NOT NULL DEFAULT 'null'
) STRICT;
CREATE INDEX api_requests_by_time ON api_requests (created_at);
-- By a trigger, so that no crash can leave a change that its request does not know of.
CREATE TRIGGER change_joins_its_request AFTER INSERT ON changes BEGIN
    UPDATE api_requests SET change_id = NEW.id WHERE id = NEW.form_key;
END;

-- What the merchant's own system is told.
CREATE TABLE outgoing_events (
    -- Never less than `at`, so that a cursor stays good after a backup is restored.
    position INTEGER PRIMARY KEY,
    id TEXT NOT NULL UNIQUE,
    kind TEXT NOT NULL,
    -- The authorization or the cycle, in the provider's ids.
    subject TEXT NOT NULL,
    at INTEGER NOT NULL,
    data TEXT NOT NULL
) STRICT;
CREATE INDEX outgoing_events_by_subject ON outgoing_events (subject, kind);

CREATE TABLE endpoints (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    url TEXT NOT NULL UNIQUE,
    secret TEXT NOT NULL,
    old_secret TEXT,
    old_secret_until INTEGER,
    -- The first failure since the last success, and whether that has now lasted long enough to tell staff.
    failing_since INTEGER,
    is_failing INTEGER NOT NULL DEFAULT 0
) STRICT;

CREATE TABLE deliveries (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    endpoint_id INTEGER NOT NULL REFERENCES endpoints ON DELETE CASCADE,
    event INTEGER NOT NULL REFERENCES outgoing_events ON DELETE CASCADE,
    state TEXT NOT NULL DEFAULT 'pending',
    failures INTEGER NOT NULL DEFAULT 0,
    try_after INTEGER NOT NULL,
    attempts TEXT NOT NULL DEFAULT '[]',
    UNIQUE (event, endpoint_id)
) STRICT;
CREATE INDEX deliveries_by_endpoint ON deliveries (endpoint_id);
CREATE INDEX deliveries_by_state ON deliveries (endpoint_id, state, try_after);
