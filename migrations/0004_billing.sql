-- For a provider that keeps no plans and creates no charges, so that the panel does both.

ALTER TABLE plans ADD COLUMN split TEXT NOT NULL DEFAULT 'null';

ALTER TABLE authorizations ADD COLUMN customer_id TEXT;
-- What its first payment will carry.
ALTER TABLE authorizations ADD COLUMN code_id TEXT;
-- Whether the merchant creates its charges. NULL at a provider where none ever does.
ALTER TABLE authorizations ADD COLUMN is_manual INTEGER;
ALTER TABLE authorizations ADD COLUMN is_adopted INTEGER NOT NULL DEFAULT 0;
ALTER TABLE authorizations ADD COLUMN biller TEXT AS (CASE
    WHEN NOT is_manual THEN 'provider'
    WHEN is_manual AND (is_adopted OR invited_mode IS NOT NULL) THEN 'panel'
    WHEN is_manual THEN 'other'
END);
-- The panel is done with the cycles before this one.
ALTER TABLE authorizations ADD COLUMN next_bill TEXT;
CREATE INDEX authorizations_to_bill ON authorizations (coalesce(next_bill, first_date)) WHERE state = 'live' AND biller = 'panel';
CREATE INDEX authorizations_by_customer ON authorizations (customer_id) WHERE customer_id IS NOT NULL;
CREATE INDEX authorizations_by_code ON authorizations (code_id) WHERE code_id IS NOT NULL;
CREATE INDEX authorizations_nameless ON authorizations (look_after) WHERE customer_id IS NOT NULL AND payer_name IS NULL;

-- Cycles that the panel could not charge. A row means nothing once its cycle has a charge.
CREATE TABLE held_cycles (
    authorization_id INTEGER NOT NULL REFERENCES authorizations,
    cycle TEXT NOT NULL,
    amount INTEGER,
    problem TEXT NOT NULL,
    -- NULL once its window has closed.
    try_after INTEGER,
    PRIMARY KEY (authorization_id, cycle)
) STRICT, WITHOUT ROWID;
CREATE INDEX held_cycles_open ON held_cycles (try_after) WHERE try_after IS NOT NULL;

-- Each sale as last read, so that a list costs further requests only for those that have changed.
CREATE TABLE sales (sale_token TEXT PRIMARY KEY, version TEXT NOT NULL, link TEXT) STRICT, WITHOUT ROWID;
CREATE INDEX sale_lookups_by_time ON sale_lookups (look_after);

-- No retry is asked for before this.
ALTER TABLE charges ADD COLUMN try_after INTEGER NOT NULL DEFAULT 0;
-- It was open when the account lost its eligibility.
ALTER TABLE charges ADD COLUMN is_stranded INTEGER NOT NULL DEFAULT 0;
CREATE INDEX charges_stranded ON charges (state) WHERE is_stranded;

ALTER TABLE policy ADD COLUMN is_billing_paused INTEGER NOT NULL DEFAULT 0;
ALTER TABLE policy ADD COLUMN is_ineligible INTEGER NOT NULL DEFAULT 0;
ALTER TABLE policy ADD COLUMN eligibility_at INTEGER NOT NULL DEFAULT 0;

ALTER TABLE events ADD COLUMN provider_id TEXT;
CREATE UNIQUE INDEX events_by_provider_id ON events (provider_id) WHERE provider_id IS NOT NULL;

-- The worklist's.
CREATE INDEX authorizations_unadopted ON authorizations (unbilled) WHERE state = 'live' AND biller = 'other';
CREATE INDEX authorizations_refused ON authorizations (id) WHERE state = 'rejected' AND code_id IS NOT NULL;
CREATE INDEX charges_failed ON charges (due, state, is_stranded, retry_until, reason_code, attempt_due, amount, authorization_id)
    WHERE state = 'failed';
