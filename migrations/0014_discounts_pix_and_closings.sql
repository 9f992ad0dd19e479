-- The invoice that a change was to, where it made no invoice or payment that would say so.
ALTER TABLE changes ADD COLUMN invoice_id INTEGER;

-- Derived. Its subscription's beneficiary, which `folded_name` ends with so that every search finds it.
ALTER TABLE authorizations ADD COLUMN folded_beneficiary TEXT NOT NULL DEFAULT '';

-- JSON, oldest first. One that has ended stays, since it explains the cycles that it reached.
ALTER TABLE subscriptions ADD COLUMN discounts TEXT NOT NULL DEFAULT '[]';
-- Whether it goes on by Pix when its authorization comes to nothing. NULL leaves that to its plan.
ALTER TABLE subscriptions ADD COLUMN falls_back INTEGER;
-- It is collected by Pix from `pix_since`, on the terms of the authorization `pix_terms_id`.
ALTER TABLE subscriptions ADD COLUMN pix_since TEXT;
ALTER TABLE subscriptions ADD COLUMN pix_terms_id INTEGER;
ALTER TABLE subscriptions ADD COLUMN pix_stopped_on TEXT;
CREATE INDEX subscriptions_by_plan ON subscriptions (plan_id) WHERE pix_since IS NOT NULL OR discounts <> '[]';
-- The price before its discount, where a fixed amount has one taken off.
ALTER TABLE invitations ADD COLUMN list_price INTEGER;
ALTER TABLE invoices ADD COLUMN is_by_pix INTEGER NOT NULL DEFAULT 0;

ALTER TABLE plans ADD COLUMN falls_back INTEGER NOT NULL DEFAULT 0;
-- What its sign-up page calls the beneficiary. NULL if it does not ask for one.
ALTER TABLE plans ADD COLUMN beneficiary_label TEXT;

-- The panel sent it to carry out a discount, and staff did not choose it.
ALTER TABLE one_offs ADD COLUMN is_discount INTEGER NOT NULL DEFAULT 0;
ALTER TABLE lapsed_one_offs ADD COLUMN is_discount INTEGER NOT NULL DEFAULT 0;

-- Derived: the provider must be told to cancel one of its debits, or what the next is to take.
ALTER TABLE authorizations ADD COLUMN needs_enforcing INTEGER NOT NULL DEFAULT 0;
CREATE INDEX authorizations_to_enforce ON authorizations (id) WHERE needs_enforcing;
-- Why that has not been done.
CREATE TABLE enforcement_failures (
    authorization_id INTEGER PRIMARY KEY REFERENCES authorizations ON DELETE CASCADE,
    failures INTEGER NOT NULL,
    try_after INTEGER NOT NULL,
    problem TEXT NOT NULL
) STRICT;

-- No cycle that starts in `month`, given by its first day, is billed. Each row has a subscription or a plan.
CREATE TABLE skipped_months (subscription_id INTEGER, plan_id INTEGER REFERENCES plans, month TEXT NOT NULL) STRICT;
CREATE UNIQUE INDEX skipped_months_by_subscription ON skipped_months (subscription_id, month);
CREATE UNIQUE INDEX skipped_months_by_plan ON skipped_months (plan_id, month);

-- An administrator had stopped billing when this cycle's window closed.
ALTER TABLE held_cycles ADD COLUMN was_stopped INTEGER NOT NULL DEFAULT 0;
CREATE INDEX held_cycles_stopped ON held_cycles (cycle) WHERE was_stopped;

-- What a subscription brings in a year, from the moment `at`. It is kept once a discount or collection by
-- Pix has made that differ from what its authorizations say.
CREATE TABLE revenue_changes (
    subscription_id INTEGER NOT NULL,
    at INTEGER NOT NULL,
    yearly_revenue INTEGER NOT NULL,
    PRIMARY KEY (subscription_id, at)
) STRICT, WITHOUT ROWID;

-- As receipts and yearly statements name the merchant.
ALTER TABLE policy ADD COLUMN merchant_name TEXT;
ALTER TABLE policy ADD COLUMN merchant_document TEXT;
ALTER TABLE policy ADD COLUMN merchant_address TEXT;
-- Staff corrected the name, so what a provider says no longer replaces it.
ALTER TABLE payers ADD COLUMN is_name_edited INTEGER NOT NULL DEFAULT 0;
-- Of a yearly statement.
ALTER TABLE messages ADD COLUMN year INTEGER;

-- How what payers owe has moved. A review adds a row for each change to an invoice, and never rewrites one.
-- A change to a closed month is dated when it is made, and `adjusts` has the day that it belongs to.
CREATE TABLE owed_entries (
    id INTEGER PRIMARY KEY,
    invoice_id INTEGER NOT NULL,
    ledger_id INTEGER NOT NULL,
    day TEXT NOT NULL,
    adjusts TEXT,
    billed INTEGER NOT NULL,
    reopened INTEGER NOT NULL,
    paid INTEGER NOT NULL,
    waived INTEGER NOT NULL,
    written_off INTEGER NOT NULL
) STRICT;
CREATE INDEX owed_entries_by_day ON owed_entries (day, billed, reopened, paid, waived, written_off);

-- `month` is its first day.
CREATE TABLE closed_months (month TEXT PRIMARY KEY, user_id INTEGER NOT NULL REFERENCES users, at INTEGER NOT NULL) STRICT;

-- A closed month's money as it stood, and each later difference from that, dated when it was found.
-- `particulars` is JSON, with the names that the row's file had at the time.
CREATE TABLE closed_movements (
    month TEXT NOT NULL REFERENCES closed_months ON DELETE CASCADE,
    day TEXT NOT NULL,
    kind TEXT NOT NULL,
    gross INTEGER NOT NULL,
    fee INTEGER,
    late_fees INTEGER NOT NULL,
    is_in_statement INTEGER NOT NULL,
    sale_token TEXT,
    remark TEXT,
    charge_id INTEGER,
    plan_id INTEGER,
    particulars TEXT NOT NULL
) STRICT;
CREATE INDEX closed_movements_by_day ON closed_movements (day);
CREATE INDEX closed_movements_by_month ON closed_movements (month);
