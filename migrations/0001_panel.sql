-- Amounts are centavos, instants are microseconds since 1970, and days are São Paulo's, in ISO form.

-- "Cadc": marks the file as this program's.
PRAGMA application_id = 0x43616463;

CREATE TABLE policy (
    -- The provider and environment whose data this is.
    account TEXT,
    requires_totp INTEGER NOT NULL
) STRICT;
INSERT INTO policy VALUES (NULL, 0);

CREATE TABLE users (
    id INTEGER PRIMARY KEY,
    email TEXT NOT NULL UNIQUE,
    password_hash TEXT NOT NULL,
    role TEXT NOT NULL,
    disabled INTEGER NOT NULL DEFAULT 0,
    created_at INTEGER NOT NULL,
    -- A session holds the number that it began with, and is over once this one has moved on.
    generation INTEGER NOT NULL DEFAULT 0,
    link_hash TEXT,
    link_expires_at INTEGER,
    sealed_totp_seed BLOB,
    last_totp_step INTEGER NOT NULL DEFAULT 0,
    recovery_hashes TEXT NOT NULL DEFAULT '[]'
) STRICT;
-- The author of what no signed-in person did: a command, or a payer's renewal.
INSERT INTO users (id, email, password_hash, role, disabled, created_at) VALUES (0, 'Cadência', '', 'operator', 1, 0);

-- Keyed by a hash of the cookie, so that a copy of this file signs nobody in.
CREATE TABLE sessions (
    id_hash TEXT PRIMARY KEY,
    data TEXT NOT NULL,
    expires_at INTEGER NOT NULL
) STRICT;

CREATE TABLE sign_in_attempts (
    source TEXT NOT NULL,
    email_hash TEXT NOT NULL,
    at INTEGER NOT NULL
) STRICT;
CREATE INDEX sign_in_attempts_by_source ON sign_in_attempts (source, at);

CREATE TABLE devices (
    device_hash TEXT NOT NULL,
    email_hash TEXT NOT NULL,
    PRIMARY KEY (device_hash, email_hash)
) STRICT, WITHOUT ROWID;

-- Single values, as JSON.
CREATE TABLE markers (name TEXT PRIMARY KEY, value TEXT NOT NULL) STRICT;

CREATE TABLE revision (number INTEGER NOT NULL) STRICT;
INSERT INTO revision VALUES (0);

-- A row with no read_at is only a name that an authorization mentioned.
CREATE TABLE plans (
    id INTEGER PRIMARY KEY,
    provider_id TEXT NOT NULL UNIQUE,
    title TEXT,
    description TEXT,
    frequency TEXT,
    occurrences INTEGER,
    amount INTEGER,
    minimum INTEGER,
    joining_fee INTEGER,
    retries INTEGER,
    enabled INTEGER,
    created_at INTEGER,
    read_at INTEGER
) STRICT;

-- A row with no provider_id stands in for an invitation until its authorization is found.
-- Ids are never reused: matching relies on them to tell which row came first.
CREATE TABLE authorizations (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    provider_id TEXT UNIQUE,
    state TEXT NOT NULL,
    plan_id INTEGER REFERENCES plans,
    payer_name TEXT,
    folded_name TEXT NOT NULL DEFAULT '',
    payer_document TEXT,
    frequency TEXT,
    amount INTEGER,
    first_date TEXT,
    last_date TEXT,
    next_date TEXT,
    created_at INTEGER,
    reference TEXT,
    reason_code TEXT,
    read_at INTEGER,
    read_state TEXT,
    raw_state TEXT,
    event_state TEXT,
    event_mode TEXT,
    invited_mode TEXT,
    history_mode TEXT,
    declared_mode TEXT,
    declared_by INTEGER REFERENCES changes,
    mode TEXT AS (coalesce(event_mode, invited_mode, history_mode, declared_mode)) STORED,
    mode_source TEXT AS (CASE
        WHEN event_mode IS NOT NULL THEN 'event'
        WHEN invited_mode IS NOT NULL THEN 'invitation'
        WHEN history_mode IS NOT NULL THEN 'history'
        WHEN declared_mode IS NOT NULL THEN 'declared'
    END),
    -- The start of the cycle after the last one charged, and so the first that has no charge.
    after_last_charge TEXT,
    unbilled TEXT AS (coalesce(after_last_charge, first_date)),
    look_after INTEGER NOT NULL DEFAULT 0
) STRICT;
CREATE INDEX authorizations_by_creation ON authorizations (created_at);
CREATE INDEX authorizations_by_name ON authorizations (folded_name);
CREATE INDEX authorizations_by_amount ON authorizations (amount);
CREATE INDEX authorizations_by_next_date ON authorizations (next_date);
CREATE INDEX authorizations_by_plan ON authorizations (plan_id, created_at);
CREATE INDEX authorizations_by_state ON authorizations (state, created_at);
CREATE INDEX authorizations_unbilled ON authorizations (state, unbilled) WHERE state = 'live';
CREATE INDEX authorizations_by_document ON authorizations (payer_document);
CREATE INDEX authorizations_by_reference ON authorizations (reference) WHERE reference IS NOT NULL;
CREATE INDEX authorizations_unread ON authorizations (look_after)
    WHERE read_at IS NULL AND provider_id IS NOT NULL;

CREATE TABLE transitions (
    authorization_id INTEGER NOT NULL REFERENCES authorizations ON DELETE CASCADE,
    state TEXT NOT NULL,
    at INTEGER NOT NULL,
    PRIMARY KEY (authorization_id, state)
) STRICT, WITHOUT ROWID;
CREATE INDEX transitions_by_state ON transitions (state, at);

-- What reads and events said about debits. Charges are derived from these rows.
CREATE TABLE charge_facts (
    authorization_id INTEGER NOT NULL REFERENCES authorizations,
    digest INTEGER NOT NULL,
    at INTEGER NOT NULL,
    read_at INTEGER,
    state TEXT NOT NULL,
    raw_state TEXT,
    instruction_id TEXT,
    sale_token TEXT,
    due TEXT,
    amount INTEGER,
    end_to_end TEXT,
    reason_code TEXT,
    reason_text TEXT,
    retry_scheduled INTEGER,
    created_at INTEGER,
    PRIMARY KEY (authorization_id, digest)
) STRICT, WITHOUT ROWID;
CREATE INDEX failures_by_sale ON charge_facts (sale_token) WHERE state = 'failed';
CREATE INDEX failures_by_end_to_end ON charge_facts (end_to_end) WHERE state = 'failed';

-- Confirmed sales. One is a first payment if an authorization has its reference.
CREATE TABLE payments (
    reference TEXT PRIMARY KEY,
    sale_token TEXT NOT NULL,
    amount INTEGER,
    at INTEGER NOT NULL
) STRICT, WITHOUT ROWID;

CREATE TABLE charges (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    authorization_id INTEGER NOT NULL REFERENCES authorizations ON DELETE CASCADE,
    cycle TEXT,
    state TEXT NOT NULL,
    raw_state TEXT,
    due TEXT NOT NULL,
    attempt_due TEXT NOT NULL,
    amount INTEGER,
    instruction_id TEXT,
    sale_token TEXT,
    end_to_end TEXT,
    reason_code TEXT,
    reason_text TEXT,
    retry_scheduled INTEGER,
    failures INTEGER NOT NULL,
    payments INTEGER NOT NULL,
    -- The price check's work: still to do, and the amount it expected if this one is different.
    is_unchecked INTEGER NOT NULL,
    expected INTEGER,
    -- Copies that triggers keep: the authorization's plan, and the sum of the sale's refunds.
    plan_id INTEGER,
    refunded INTEGER NOT NULL
) STRICT;
CREATE INDEX charges_unchecked ON charges (cycle) WHERE is_unchecked;
CREATE INDEX charges_flagged ON charges (state) WHERE expected IS NOT NULL;
CREATE UNIQUE INDEX charges_by_cycle ON charges (authorization_id, coalesce(cycle, ''));
CREATE INDEX charges_by_due ON charges (due);
CREATE INDEX charges_by_state ON charges (state, due);
CREATE INDEX charges_by_plan ON charges (plan_id, due);
CREATE INDEX charges_by_amount ON charges (amount);
CREATE INDEX charges_recovered ON charges (attempt_due) WHERE state = 'paid' AND failures > 0;
CREATE INDEX charges_by_sale ON charges (sale_token);
CREATE INDEX charges_by_end_to_end ON charges (end_to_end);
CREATE INDEX charges_by_instruction ON charges (instruction_id);
CREATE INDEX charges_paid_twice ON charges (id) WHERE payments > 1;
CREATE INDEX charges_by_reason ON charges (reason_code, due) WHERE reason_code IS NOT NULL;

CREATE TABLE refunds (
    provider_id TEXT PRIMARY KEY,
    sale_token TEXT NOT NULL,
    amount INTEGER NOT NULL,
    state TEXT NOT NULL,
    at INTEGER NOT NULL
) STRICT;
CREATE INDEX refunds_by_sale ON refunds (sale_token);

-- Sales whose refunds are to be read again.
CREATE TABLE sale_lookups (sale_token TEXT PRIMARY KEY, look_after INTEGER NOT NULL) STRICT;

CREATE TABLE changes (
    id INTEGER PRIMARY KEY,
    -- Freed when the change ends as anything but done, so that its form can be sent again.
    form_key TEXT UNIQUE,
    form_digest TEXT NOT NULL,
    topic TEXT NOT NULL,
    user_id INTEGER NOT NULL REFERENCES users,
    at INTEGER NOT NULL,
    plan_id INTEGER REFERENCES plans,
    authorization_id INTEGER REFERENCES authorizations ON DELETE SET NULL,
    charge_id INTEGER REFERENCES charges ON DELETE SET NULL,
    intent TEXT NOT NULL,
    outcome TEXT NOT NULL
) STRICT;
CREATE INDEX changes_by_plan ON changes (plan_id) WHERE plan_id IS NOT NULL;
CREATE INDEX changes_by_authorization ON changes (authorization_id);
CREATE INDEX changes_by_charge ON changes (charge_id);
CREATE INDEX changes_unknown ON changes (topic) WHERE outcome = 'unknown';

CREATE TABLE invitations (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    authorization_id INTEGER NOT NULL UNIQUE REFERENCES authorizations,
    -- Authorizations up to this id were cached before the checkout left, so none of them is its own.
    newer_than INTEGER NOT NULL,
    link TEXT,
    change_id INTEGER NOT NULL UNIQUE REFERENCES changes,
    plan_id INTEGER NOT NULL REFERENCES plans,
    reference TEXT NOT NULL UNIQUE,
    payer_name TEXT NOT NULL,
    payer_document TEXT NOT NULL,
    email TEXT,
    phone TEXT,
    mode TEXT NOT NULL,
    amount INTEGER NOT NULL,
    frequency TEXT NOT NULL,
    first_date TEXT NOT NULL,
    last_date TEXT,
    first_payment INTEGER,
    retries INTEGER NOT NULL,
    validity_minutes INTEGER NOT NULL,
    sale_token TEXT,
    qr_code TEXT,
    created_at INTEGER NOT NULL,
    expires_at INTEGER NOT NULL,
    -- The payer's link. A renewal is a new invitation with the same token and the next number.
    token TEXT NOT NULL,
    renewal INTEGER NOT NULL,
    is_revoked INTEGER NOT NULL DEFAULT 0,
    presses INTEGER NOT NULL DEFAULT 0
) STRICT;
CREATE UNIQUE INDEX invitations_by_token ON invitations (token, renewal);
CREATE INDEX invitations_unlinked ON invitations (payer_document) WHERE link IS NULL;

CREATE TABLE events (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    received_at INTEGER NOT NULL,
    query TEXT NOT NULL,
    payload TEXT NOT NULL,
    kind TEXT NOT NULL,
    label TEXT,
    id_rec TEXT,
    outcome TEXT NOT NULL
) STRICT;
CREATE INDEX events_by_outcome ON events (outcome);
CREATE INDEX events_by_authorization ON events (id_rec);

CREATE TABLE plan_prices (
    id INTEGER PRIMARY KEY,
    plan_id INTEGER NOT NULL REFERENCES plans,
    amount INTEGER NOT NULL,
    not_before INTEGER,
    seen_at INTEGER NOT NULL
) STRICT;
CREATE INDEX plan_prices_by_plan ON plan_prices (plan_id);

CREATE TABLE price_changes (
    id INTEGER PRIMARY KEY,
    plan_id INTEGER NOT NULL REFERENCES plans,
    user_id INTEGER NOT NULL REFERENCES users,
    amount INTEGER NOT NULL,
    day TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    state TEXT NOT NULL,
    problem TEXT NOT NULL DEFAULT 'null'
) STRICT;
CREATE UNIQUE INDEX price_changes_open ON price_changes (plan_id) WHERE state NOT IN ('applied', 'cancelled');

-- Pending ones only. Their history is in changes.
CREATE TABLE one_offs (
    change_id INTEGER PRIMARY KEY REFERENCES changes,
    authorization_id INTEGER NOT NULL REFERENCES authorizations,
    amount INTEGER NOT NULL,
    cycle TEXT NOT NULL,
    set_at INTEGER NOT NULL,
    is_confirmed INTEGER NOT NULL
) STRICT;
CREATE INDEX one_offs_by_authorization ON one_offs (authorization_id);

CREATE TABLE handovers (
    invitation_id INTEGER PRIMARY KEY REFERENCES invitations ON DELETE CASCADE,
    old_id INTEGER NOT NULL REFERENCES authorizations,
    is_open INTEGER NOT NULL DEFAULT 1,
    failures INTEGER NOT NULL DEFAULT 0,
    try_after INTEGER NOT NULL DEFAULT 0,
    problem TEXT NOT NULL DEFAULT 'null',
    charged_twice TEXT
) STRICT;
CREATE INDEX handovers_by_old ON handovers (old_id);
CREATE INDEX handovers_open ON handovers (invitation_id) WHERE is_open;

CREATE TABLE closed_items (
    key TEXT PRIMARY KEY,
    user_id INTEGER NOT NULL REFERENCES users,
    note TEXT NOT NULL,
    at INTEGER NOT NULL
) STRICT, WITHOUT ROWID;

CREATE TABLE imports (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    user_id INTEGER NOT NULL REFERENCES users,
    file_name TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    state TEXT NOT NULL,
    problem TEXT NOT NULL DEFAULT 'null'
) STRICT;

CREATE TABLE import_rows (
    import_id INTEGER NOT NULL REFERENCES imports ON DELETE CASCADE,
    line INTEGER NOT NULL,
    form TEXT NOT NULL,
    verdict TEXT NOT NULL,
    problem TEXT NOT NULL,
    warnings TEXT NOT NULL,
    PRIMARY KEY (import_id, line)
) STRICT, WITHOUT ROWID;
CREATE INDEX import_rows_by_verdict ON import_rows (import_id, verdict);

CREATE TABLE audit (
    id INTEGER PRIMARY KEY,
    at INTEGER NOT NULL,
    author TEXT,
    category TEXT NOT NULL,
    subject TEXT,
    intent TEXT NOT NULL,
    outcome TEXT NOT NULL,
    change_id INTEGER
) STRICT;
CREATE INDEX audit_by_change ON audit (change_id);

CREATE TRIGGER audit_is_not_edited BEFORE UPDATE ON audit
BEGIN SELECT raise(ABORT, 'the audit trail cannot be edited'); END;
CREATE TRIGGER audit_is_not_deleted BEFORE DELETE ON audit
BEGIN SELECT raise(ABORT, 'the audit trail cannot be deleted'); END;
CREATE TRIGGER audit_is_not_replaced BEFORE INSERT ON audit WHEN EXISTS (SELECT 1 FROM audit WHERE id = NEW.id)
BEGIN SELECT raise(ABORT, 'the audit trail cannot be edited'); END;

-- By triggers, so that no change can be made without its rows.
CREATE TRIGGER intent_is_audited AFTER INSERT ON changes
BEGIN
    INSERT INTO audit (at, author, category, subject, intent, outcome, change_id) VALUES (
        NEW.at, (SELECT email FROM users WHERE id = NEW.user_id), 'change',
        coalesce(
            (SELECT title FROM plans WHERE id = NEW.plan_id),
            (SELECT provider_id FROM authorizations WHERE id = NEW.authorization_id)
        ),
        NEW.intent, NEW.outcome, NEW.id
    );
END;
CREATE TRIGGER outcome_is_audited AFTER UPDATE OF outcome ON changes
BEGIN
    INSERT INTO audit (at, author, category, subject, intent, outcome, change_id)
    SELECT at, author, category, subject, intent, NEW.outcome, change_id FROM audit WHERE change_id = NEW.id LIMIT 1;
END;
