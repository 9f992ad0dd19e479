-- The provider's own statement, for the whole account.
CREATE TABLE statement_entries (
    id INTEGER PRIMARY KEY,
    provider_id TEXT NOT NULL UNIQUE,
    day TEXT NOT NULL,
    kind TEXT NOT NULL,
    raw_kind TEXT,
    -- Negative for money going out.
    amount INTEGER NOT NULL,
    fee INTEGER,
    -- The provider lists each fee as an entry of its own.
    has_fee_apart INTEGER NOT NULL,
    -- Such an entry, once it is counted in its payment's `fee`.
    is_in_payment INTEGER NOT NULL DEFAULT 0,
    sale_token TEXT,
    reference TEXT,
    payer_document TEXT,
    -- Unset for the merchant's other sales, transfers and the like.
    charge_id INTEGER REFERENCES charges ON DELETE SET NULL
) STRICT;
CREATE INDEX statement_by_day ON statement_entries (day, kind, charge_id, amount);
CREATE INDEX statement_by_sale ON statement_entries (sale_token);
CREATE INDEX statement_by_charge ON statement_entries (charge_id) WHERE charge_id IS NOT NULL;
CREATE INDEX statement_by_reference ON statement_entries (reference) WHERE reference IS NOT NULL;

-- A debit is paid on the day of its attempt. `paid_day` is set where something says otherwise.
ALTER TABLE charges ADD COLUMN paid_day TEXT;
ALTER TABLE charges ADD COLUMN paid_on TEXT AS (CASE WHEN state = 'paid' THEN coalesce(paid_day, attempt_due) END);
UPDATE charges SET paid_day = date(coalesce(
    (SELECT min(paid_at) FROM unmatched_payments WHERE settles_authorization = charges.authorization_id AND settles_due = charges.due),
    (SELECT min(at) FROM charge_facts f WHERE f.authorization_id = charges.authorization_id AND f.sale_token = charges.sale_token AND f.state = 'paid')
) / 1e6, 'unixepoch', '-3 hours')
WHERE reason_code IS NOT NULL AND +state = 'paid';
CREATE INDEX charges_by_payment ON charges (paid_on) WHERE paid_on IS NOT NULL;

-- Cash or a transfer that staff recorded for a cycle.
CREATE TABLE outside_payments (
    authorization_id INTEGER NOT NULL REFERENCES authorizations,
    due TEXT NOT NULL,
    day TEXT NOT NULL,
    amount INTEGER NOT NULL,
    note TEXT NOT NULL,
    -- The provider was not told, so this row is what makes the charge paid.
    is_local INTEGER NOT NULL,
    PRIMARY KEY (authorization_id, due)
) STRICT, WITHOUT ROWID;

-- The page on which a payer can ask to pay one debt.
CREATE TABLE debt_links (
    token TEXT PRIMARY KEY,
    charge_id INTEGER NOT NULL UNIQUE REFERENCES charges ON DELETE CASCADE,
    user_id INTEGER NOT NULL REFERENCES users,
    email TEXT NOT NULL
) STRICT, WITHOUT ROWID;

-- One-off sales made for those links. A row is written before its sale is asked for.
CREATE TABLE checkouts (
    reference TEXT PRIMARY KEY,
    authorization_id INTEGER NOT NULL REFERENCES authorizations,
    due TEXT NOT NULL,
    amount INTEGER NOT NULL,
    sale_token TEXT,
    url TEXT,
    expires_at INTEGER NOT NULL,
    -- Until it is known to be paid, or to be no longer payable.
    is_open INTEGER NOT NULL DEFAULT 1,
    look_after INTEGER NOT NULL
) STRICT, WITHOUT ROWID;
CREATE INDEX checkouts_by_charge ON checkouts (authorization_id, due);
CREATE UNIQUE INDEX checkouts_open ON checkouts (authorization_id, due) WHERE is_open;
