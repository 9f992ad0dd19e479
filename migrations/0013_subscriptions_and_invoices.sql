-- Subscriptions, invoices and payments. This file moves what staff decided; `store/ledger` then
-- derives the rest, a batch at a time.

-- What `domain::ledger` now derives in Rust.
DROP TRIGGER new_charge_is_upcoming;
DROP TRIGGER changed_charge_is_upcoming;
DROP TRIGGER deleted_charge_was_upcoming;
DROP TRIGGER new_authorization_joins_its_cohort;
DROP TRIGGER changed_authorization_changes_cohort;
DROP TRIGGER deleted_authorization_leaves_its_cohort;
DROP TRIGGER new_item_is_counted;
DROP TRIGGER deleted_item_is_counted;
DROP TRIGGER new_debt_is_counted;
DROP TRIGGER deleted_debt_is_counted;
DROP TRIGGER changed_debtor_is_counted;
DROP TRIGGER deleted_debtor_is_counted;
DROP TRIGGER review_is_requested;
DROP TRIGGER new_authorization_is_reviewed;
DROP TRIGGER changed_authorization_is_reviewed;
DROP TRIGGER former_payer_is_reviewed;
DROP TRIGGER deleted_authorization_is_reviewed;
DROP TRIGGER new_charge_is_reviewed;
DROP TRIGGER changed_charge_is_reviewed;
DROP TRIGGER deleted_charge_is_reviewed;
DROP TRIGGER new_transition_is_reviewed;
DROP TRIGGER changed_transition_is_reviewed;
DROP TRIGGER deleted_transition_is_reviewed;
DROP TRIGGER new_pause_is_reviewed;
DROP TRIGGER changed_pause_is_reviewed;
DROP TRIGGER deleted_pause_is_reviewed;
DROP TRIGGER new_write_off_is_reviewed;
DROP TRIGGER changed_write_off_is_reviewed;
DROP TRIGGER deleted_write_off_is_reviewed;
DROP TRIGGER new_invitation_is_reviewed;
DROP TRIGGER changed_invitation_is_reviewed;
DROP TRIGGER deleted_invitation_is_reviewed;
DROP TRIGGER new_change_is_reviewed;
DROP TRIGGER changed_change_is_reviewed;
DROP TRIGGER deleted_change_is_reviewed;
DROP TRIGGER new_replacement_is_reviewed;
DROP TRIGGER changed_replacement_is_reviewed;
DROP TRIGGER deleted_replacement_is_reviewed;
DROP TRIGGER new_closing_is_reviewed;
DROP TRIGGER changed_closing_is_reviewed;
DROP TRIGGER deleted_closing_is_reviewed;
DROP TRIGGER charge_subtotal_entry_is_added;
DROP TRIGGER empty_subtotal_is_deleted;
DROP TRIGGER new_charge_is_subtotalled;
DROP TRIGGER changed_charge_is_subtotalled;
DROP TRIGGER deleted_charge_is_subtotalled;
DROP VIEW review_requests;
DROP VIEW charge_subtotal_entries;
DROP TABLE reviews;
DROP TABLE stored_items;
DROP TABLE item_totals;
DROP TABLE debts;
DROP TABLE debt_totals;
DROP TABLE cohorts;
DROP TABLE charge_subtotals;
DROP INDEX charges_unpaid;
DROP INDEX charges_failed;
DROP INDEX authorizations_unadopted;
DROP INDEX authorizations_unbilled;
DROP INDEX authorizations_by_next_date;
DROP INDEX handovers_charged_twice;
ALTER TABLE authorizations DROP COLUMN cohort;
ALTER TABLE authorizations DROP COLUMN upcoming;

ALTER TABLE handovers RENAME TO replacements;
ALTER TABLE payments RENAME TO confirmed_sales;

-- A ledger is all that one payer is billed and has paid. Its id is the payer's. While a subscription's
-- payer is unknown it has a ledger of its own, whose id is the subscription's with a minus sign.
CREATE TABLE subscriptions (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    ledger_id INTEGER NOT NULL,
    beneficiary TEXT,
    -- A cycle that nobody charged is owed only if it starts after this day.
    followed_since TEXT,
    -- The rest is derived. `latest_id` is the authorization with the newest terms that the payer approved.
    state TEXT,
    latest_id INTEGER,
    plan_id INTEGER,
    leaves_on TEXT,
    overdue_since TEXT,
    yearly_revenue INTEGER NOT NULL DEFAULT 0
) STRICT;
CREATE INDEX subscriptions_by_ledger ON subscriptions (ledger_id);
CREATE INDEX subscriptions_by_state ON subscriptions (state, yearly_revenue);

ALTER TABLE authorizations ADD COLUMN subscription_id INTEGER REFERENCES subscriptions;
-- How many charges its plan allowed when it was made, where the provider counts them.
ALTER TABLE authorizations ADD COLUMN cycle_limit INTEGER;
-- The last day on which the provider was asked for it and its charges, to be sure that a cycle has none.
ALTER TABLE authorizations ADD COLUMN verified_on TEXT;
-- These four are derived.
ALTER TABLE authorizations ADD COLUMN needs_verifying INTEGER NOT NULL DEFAULT 0;
ALTER TABLE authorizations ADD COLUMN is_replaced INTEGER NOT NULL DEFAULT 0;
ALTER TABLE authorizations ADD COLUMN next_debit TEXT;
ALTER TABLE authorizations ADD COLUMN next_amount INTEGER;

-- An authorization joins the one that it replaced, or the first that its link had. A CPF joins nothing.
CREATE TEMP TABLE predecessors AS
SELECT i.authorization_id AS id, coalesce(r.old_id, (
    SELECT authorization_id FROM invitations WHERE token = i.token AND renewal < i.renewal ORDER BY renewal
)) AS old_id
FROM invitations i LEFT JOIN replacements r ON r.invitation_id = i.id;
DELETE FROM predecessors WHERE old_id IS NULL;
CREATE INDEX temp.predecessors_by_old ON predecessors (old_id);
CREATE TEMP TABLE families (id INTEGER PRIMARY KEY, first_id INTEGER NOT NULL);
INSERT INTO families WITH RECURSIVE family (id, first_id) AS (
    SELECT id, id FROM authorizations WHERE id NOT IN (SELECT id FROM predecessors)
    UNION SELECT p.id, first_id FROM family JOIN predecessors p ON p.old_id = family.id
) SELECT * FROM family;
INSERT OR IGNORE INTO families SELECT id, id FROM authorizations;
INSERT INTO subscriptions (id, ledger_id)
SELECT first_id, coalesce(max(payer_id), -first_id) FROM families JOIN authorizations USING (id) GROUP BY 1;
UPDATE authorizations SET subscription_id = (SELECT first_id FROM families WHERE id = authorizations.id),
    cycle_limit = (SELECT nullif(occurrences, 0) FROM plans WHERE id = plan_id AND is_manual IS NULL),
    next_date = iif(is_manual IS NULL, next_date);
DROP TABLE predecessors;
DROP TABLE families;
CREATE INDEX authorizations_by_subscription ON authorizations (subscription_id);
CREATE INDEX authorizations_by_next_debit ON authorizations (next_debit);
CREATE INDEX authorizations_to_verify ON authorizations (verified_on) WHERE needs_verifying;

-- Cycles that start from `since` and before `until` are not to be debited. With no `until` the payer
-- is leaving, and the subscription is cancelled on the day before `since`.
ALTER TABLE pauses RENAME TO old_pauses;
CREATE TABLE pauses (
    id INTEGER PRIMARY KEY,
    subscription_id INTEGER NOT NULL REFERENCES subscriptions,
    user_id INTEGER NOT NULL REFERENCES users,
    set_at INTEGER NOT NULL,
    since TEXT NOT NULL,
    until TEXT,
    -- What the provider is told.
    reason TEXT NOT NULL,
    was_ended_early INTEGER NOT NULL DEFAULT 0,
    failures INTEGER NOT NULL DEFAULT 0,
    try_after INTEGER NOT NULL DEFAULT 0,
    problem TEXT NOT NULL DEFAULT 'null'
) STRICT;
INSERT INTO pauses
SELECT p.id, a.subscription_id, user_id, set_at, since, until, reason, coalesce((
    SELECT intent -> 'pause' IS NULL FROM changes
    WHERE authorization_id = a.id AND coalesce(intent -> 'pause', intent -> 'resume') IS NOT NULL ORDER BY id DESC
), 1), failures, try_after, problem
FROM old_pauses p JOIN authorizations a ON a.id = p.authorization_id;
DROP TABLE old_pauses;
CREATE INDEX pauses_by_subscription ON pauses (subscription_id, until);
-- So that a pause which ran out while the panel was stopped for this upgrade still has its event.
UPDATE subscriptions SET state = 'paused'
WHERE id IN (SELECT subscription_id FROM pauses WHERE until > (SELECT value ->> 'announced' FROM markers WHERE name = 'outgoing'));

-- Authorizations that must go because of a change: the subscription was cancelled, or a change of
-- terms was withdrawn. A row counts once that change is done, and a job then sends the cancellation.
CREATE TABLE cancellations (
    authorization_id INTEGER PRIMARY KEY REFERENCES authorizations ON DELETE CASCADE,
    change_id INTEGER NOT NULL REFERENCES changes,
    reason TEXT NOT NULL,
    failures INTEGER NOT NULL DEFAULT 0,
    try_after INTEGER NOT NULL DEFAULT 0,
    problem TEXT NOT NULL DEFAULT 'null'
) STRICT;

-- The schedule for the next five months, so that it can be summed and listed.
CREATE TABLE upcoming_debits (
    id INTEGER PRIMARY KEY,
    ledger_id INTEGER NOT NULL,
    authorization_id INTEGER NOT NULL,
    due TEXT NOT NULL,
    amount INTEGER,
    is_scheduled INTEGER NOT NULL,
    is_retry INTEGER NOT NULL,
    -- It happens only while the panel's billing is running.
    needs_billing INTEGER NOT NULL
) STRICT;
CREATE INDEX upcoming_debits_by_ledger ON upcoming_debits (ledger_id);
CREATE INDEX upcoming_debits_by_due ON upcoming_debits (due, needs_billing, is_scheduled, amount);

-- Invoices and charges are numbered from one sequence, and an invoice takes the number of the charge
-- that it was made for. So an address, a receipt or a form means the same by either.
CREATE TABLE invoices (
    id INTEGER PRIMARY KEY,
    ledger_id INTEGER NOT NULL,
    subscription_id INTEGER,
    kind TEXT NOT NULL,
    due TEXT NOT NULL,
    amount INTEGER,
    -- What staff decided.
    description TEXT,
    change_id INTEGER REFERENCES changes,
    waiver_note TEXT,
    waiver_amount INTEGER NOT NULL DEFAULT 0,
    write_off_reason TEXT,
    -- The panel has asked the provider to mark its charge as received in cash, and when it may ask again.
    is_cash_reported INTEGER NOT NULL DEFAULT 0,
    report_after INTEGER NOT NULL DEFAULT 0,
    -- The rest is derived.
    authorization_id INTEGER,
    charge_id INTEGER,
    plan_id INTEGER,
    cycle TEXT,
    cycle_end TEXT,
    late_fees INTEGER NOT NULL DEFAULT 0,
    paid INTEGER NOT NULL DEFAULT 0,
    waived INTEGER NOT NULL DEFAULT 0,
    written_off INTEGER NOT NULL DEFAULT 0,
    balance INTEGER NOT NULL DEFAULT 0,
    state TEXT NOT NULL DEFAULT 'open',
    waiver TEXT,
    paid_on TEXT,
    is_unpaid INTEGER NOT NULL DEFAULT 0,
    settled_by TEXT,
    reopenings INTEGER NOT NULL DEFAULT 0,
    is_on_worklist INTEGER NOT NULL DEFAULT 0
) STRICT;
CREATE UNIQUE INDEX invoices_by_cycle ON invoices (subscription_id, cycle);
CREATE INDEX invoices_by_ledger ON invoices (ledger_id);
CREATE INDEX invoices_by_due ON invoices (due);
CREATE INDEX invoices_by_state ON invoices (state, due, balance, amount, paid);
CREATE INDEX invoices_by_change ON invoices (change_id) WHERE change_id IS NOT NULL;
CREATE INDEX invoices_in_cash ON invoices (report_after) WHERE is_cash_reported OR settled_by = 'cash';

-- All four are derived.
ALTER TABLE charges ADD COLUMN invoice_id INTEGER;
ALTER TABLE charges ADD COLUMN is_cash_at_provider INTEGER NOT NULL DEFAULT 0;
-- The day of an attempt that the provider still has scheduled, though the charge was paid by other means.
ALTER TABLE charges ADD COLUMN pending_attempt TEXT;
ALTER TABLE charges ADD COLUMN is_retry_wanted INTEGER NOT NULL DEFAULT 0;
UPDATE charges SET is_cash_at_provider = 1
WHERE (reason_code = 'PAID_IN_CASH' OR payments > 1) AND EXISTS (
    SELECT 1 FROM charge_facts WHERE authorization_id = charges.authorization_id AND +sale_token = charges.sale_token AND reason_code = 'PAID_IN_CASH'
);

-- One with a `charge_id` is derived from that charge. The others are cash that staff recorded, or a Pix
-- with a sale of its own. Nothing here is unique by sale, since a cycle can be reported paid twice.
CREATE TABLE payments (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    ledger_id INTEGER NOT NULL,
    method TEXT NOT NULL,
    day TEXT NOT NULL,
    amount INTEGER NOT NULL,
    charge_id INTEGER,
    sale_token TEXT,
    note TEXT,
    change_id INTEGER REFERENCES changes,
    -- Cash that staff gave back.
    handed_back INTEGER NOT NULL DEFAULT 0,
    handed_back_on TEXT,
    -- All three are derived.
    returned INTEGER NOT NULL DEFAULT 0,
    returned_credit INTEGER NOT NULL DEFAULT 0,
    credit INTEGER NOT NULL DEFAULT 0
) STRICT;
CREATE INDEX payments_by_ledger ON payments (ledger_id);
CREATE INDEX payments_by_sale ON payments (sale_token) WHERE charge_id IS NULL;
CREATE INDEX payments_apart ON payments (day) WHERE charge_id IS NULL OR method = 'cash';
CREATE INDEX payments_handed_back ON payments (handed_back_on) WHERE handed_back_on IS NOT NULL;
CREATE INDEX payments_by_change ON payments (change_id) WHERE change_id IS NOT NULL;

-- A row says that a payment is for an invoice. Amounts are derived, in the order of the ids.
CREATE TABLE allocations (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    payment_id INTEGER NOT NULL REFERENCES payments ON DELETE CASCADE,
    invoice_id INTEGER NOT NULL REFERENCES invoices ON DELETE CASCADE,
    amount INTEGER NOT NULL DEFAULT 0,
    UNIQUE (payment_id, invoice_id)
) STRICT;
CREATE INDEX allocations_by_invoice ON allocations (invoice_id);

-- Whether the debt stands after money went back. It is known by sale and amount, since a refund has no
-- id until the provider answers. `item_key` is set where staff answered in the worklist.
CREATE TABLE return_decisions (
    id INTEGER PRIMARY KEY,
    sale_token TEXT NOT NULL,
    amount INTEGER NOT NULL,
    debt_stands INTEGER NOT NULL,
    change_id INTEGER REFERENCES changes,
    item_key TEXT
) STRICT;
CREATE INDEX return_decisions_by_sale ON return_decisions (sale_token);
-- No earlier refund reopened a debt, and none does now.
INSERT INTO return_decisions (sale_token, amount, debt_stands)
SELECT sale_token, amount, 0 FROM refunds WHERE NOT is_reversal AND sale_token IN (SELECT sale_token FROM charges);
INSERT INTO return_decisions (sale_token, amount, debt_stands, change_id)
SELECT intent ->> '$.refund.sale_token', intent ->> '$.refund.amount', 0, id FROM changes
WHERE outcome = 'unknown' AND intent -> 'refund' IS NOT NULL;
-- But refunding a Pix that was tied to a charge did.
INSERT INTO return_decisions (sale_token, amount, debt_stands)
SELECT sale_token, r.amount, 1 FROM refunds r JOIN unmatched_payments USING (sale_token) WHERE settles_due IS NOT NULL;

-- An invoice for each charge that staff have decided something about. The first review fills it in.
CREATE TEMP TABLE cash AS
SELECT max(c.id) AS id, c.amount AS billed, o.* FROM outside_payments o JOIN charges c USING (authorization_id, due)
WHERE is_local OR is_cash_at_provider GROUP BY authorization_id, due;
CREATE TEMP TABLE ties AS
SELECT max(c.id) AS id, u.sale_token, coalesce(u.amount, c.amount, 0) AS amount, u.paid_at
FROM unmatched_payments u JOIN charges c ON c.authorization_id = settles_authorization AND c.due = settles_due GROUP BY u.sale_token;
INSERT INTO invoices (id, ledger_id, subscription_id, kind, due, amount, write_off_reason, waiver_note, waiver_amount, is_cash_reported, settled_by)
SELECT c.id, s.ledger_id, s.id, 'cycle', c.due, c.amount, w.reason,
    (SELECT note FROM cash WHERE id = c.id AND amount < billed),
    coalesce((SELECT billed - amount FROM cash WHERE id = c.id AND amount < billed), 0),
    EXISTS (SELECT 1 FROM cash WHERE id = c.id AND NOT is_local),
    CASE c.reason_code WHEN 'PAID_IN_CASH' THEN 'cash' WHEN 'PAID_SEPARATELY' THEN 'pix' END
FROM charges c JOIN authorizations a ON a.id = c.authorization_id JOIN subscriptions s ON s.id = a.subscription_id
LEFT JOIN write_offs w ON w.authorization_id = c.authorization_id AND w.cycle = c.cycle
WHERE c.id IN (
    SELECT id FROM cash UNION SELECT id FROM ties UNION SELECT charge_id FROM debt_links
    UNION SELECT id FROM write_offs JOIN charges USING (authorization_id, cycle)
    UNION SELECT id FROM checkouts JOIN charges USING (authorization_id, due)
);
-- Until its allocation is made, each payment carries its invoice's number in `charge_id`.
INSERT INTO payments (ledger_id, method, day, amount, note, charge_id)
SELECT ledger_id, 'cash', day, cash.amount, note, id FROM cash JOIN invoices USING (id);
INSERT INTO payments (ledger_id, method, day, amount, sale_token, charge_id)
SELECT ledger_id, 'pix', date(paid_at / 1e6, 'unixepoch', '-3 hours'), ties.amount, sale_token, id FROM ties JOIN invoices USING (id);
INSERT INTO allocations (payment_id, invoice_id) SELECT id, charge_id FROM payments ORDER BY day, id;
-- Cash above what was billed was a fine or interest, and is no credit for staff to give back.
INSERT OR IGNORE INTO closed_items
SELECT 'credit:' || p.id, 0, cash.note, unixepoch(cash.day, '+3 hours') * 1000000
FROM payments p JOIN cash ON cash.id = p.charge_id WHERE p.method = 'cash' AND cash.amount > billed;
UPDATE payments SET charge_id = NULL;
-- A charge now counts only what the provider knows of.
UPDATE charges SET payments = payments - 1 WHERE payments > 1 AND id IN (SELECT id FROM cash WHERE is_local UNION SELECT id FROM ties);
-- A Pix with a sale of its own now reaches its invoice through its payment.
UPDATE statement_entries SET charge_id = NULL WHERE sale_token IN (SELECT sale_token FROM ties);
DROP TABLE cash;
DROP TABLE ties;
DROP TABLE write_offs;
DROP TABLE outside_payments;
DROP INDEX unmatched_payments_settling;
ALTER TABLE unmatched_payments DROP COLUMN settles_authorization;
ALTER TABLE unmatched_payments DROP COLUMN settles_due;
CREATE INDEX unmatched_payments_by_code ON unmatched_payments (code) WHERE code IS NOT NULL;

-- The page on which a payer can ask to pay an invoice, with any others in the same Pix.
ALTER TABLE debt_links RENAME TO old_debt_links;
CREATE TABLE debt_links (
    token TEXT PRIMARY KEY,
    invoice_id INTEGER NOT NULL REFERENCES invoices ON DELETE CASCADE,
    user_id INTEGER NOT NULL REFERENCES users,
    email TEXT NOT NULL,
    other_invoices TEXT NOT NULL,
    UNIQUE (invoice_id, other_invoices)
) STRICT, WITHOUT ROWID;
INSERT INTO debt_links SELECT *, '[]' FROM old_debt_links;
DROP TABLE old_debt_links;

-- One-off sales made for those links. A row is written before its sale is asked for.
ALTER TABLE checkouts RENAME TO old_checkouts;
CREATE TABLE checkouts (
    reference TEXT PRIMARY KEY,
    invoice_id INTEGER NOT NULL REFERENCES invoices ON DELETE CASCADE,
    amount INTEGER NOT NULL,
    sale_token TEXT,
    url TEXT,
    expires_at INTEGER NOT NULL,
    -- Until it is known to be paid, or to be no longer payable.
    is_open INTEGER NOT NULL DEFAULT 1,
    look_after INTEGER NOT NULL,
    other_invoices TEXT NOT NULL
) STRICT, WITHOUT ROWID;
INSERT OR IGNORE INTO checkouts
SELECT reference, c.id, k.amount, k.sale_token, url, expires_at, is_open, look_after, '[]'
FROM old_checkouts k JOIN charges c USING (authorization_id, due);
DROP TABLE old_checkouts;
CREATE INDEX checkouts_by_invoice ON checkouts (invoice_id);
CREATE UNIQUE INDEX checkouts_open ON checkouts (invoice_id) WHERE is_open;

-- A write to a subscription answers with it, though its change is to an authorization.
ALTER TABLE api_requests ADD COLUMN is_to_subscription INTEGER NOT NULL DEFAULT 0;

ALTER TABLE messages ADD COLUMN invoice_id INTEGER;
UPDATE messages SET invoice_id = charge_id WHERE charge_id IS NOT NULL;
-- Mail used to be queued a moment after its event. This is for any event whose moment had not come.
INSERT OR IGNORE INTO messages (cause, kind, authorization_id, charge_id, invoice_id, try_after, at)
SELECT s.kind || ':' || iif(s.kind = 'receipt', e.id, e.subject), s.kind, c.authorization_id, c.id, c.id,
    iif(s.kind = 'overdue', unixepoch(c.due, '+3 days', '+3 hours') * 1000000, e.at), e.at
FROM outgoing_events e JOIN mail_switches s
    ON s.kind = CASE e.kind WHEN 'charge.paid' THEN 'receipt' WHEN 'charge.failed' THEN 'failed-debit' WHEN 'charge.overdue' THEN 'overdue' END
JOIN charges c ON c.id = CAST(e.data ->> 'id' AS INTEGER)
WHERE e.at >= (SELECT value ->> 'looked_at' FROM markers WHERE name = 'mail') AND e.at >= s.since
    AND iif(s.kind = 'receipt', c.paid_on, c.due) >= s.first_day;

-- Derived. Items about no payer have no ledger. `charge_id` is the number of a charge or of an invoice.
CREATE TABLE worklist_items (
    key TEXT PRIMARY KEY,
    ledger_id INTEGER,
    concern TEXT NOT NULL,
    cause TEXT NOT NULL,
    day TEXT,
    at_stake INTEGER,
    reason_code TEXT,
    intent TEXT NOT NULL,
    problem TEXT NOT NULL,
    authorization_id INTEGER,
    charge_id INTEGER,
    plan_id INTEGER,
    -- Staff closed it once, and a later debt has brought it back.
    stays_open INTEGER NOT NULL
) STRICT;
CREATE INDEX worklist_items_by_ledger ON worklist_items (ledger_id);

-- Two kinds of item have new keys, and those that staff closed stay closed.
UPDATE OR IGNORE closed_items SET key = 'dispute:' || CAST(substr(key, 7) AS INTEGER)
WHERE key GLOB 'state:*' AND (SELECT reason_code FROM charges WHERE id = CAST(substr(key, 7) AS INTEGER)) = 'DISPUTED';
UPDATE OR IGNORE closed_items SET key = key || ':held'
WHERE key IN (SELECT 'refund:' || provider_id FROM refunds WHERE state IN ('awaiting-approval', 'unknown'));

ALTER TABLE payers ADD COLUMN state TEXT NOT NULL DEFAULT 'inactive';
CREATE INDEX payers_by_state ON payers (state, folded_name);

-- When a ledger must be derived again: at once (0), or when time alone will change it. The first review
-- after this upgrade announces nothing, since nothing has happened.
CREATE TABLE reviews (ledger_id INTEGER PRIMARY KEY, at INTEGER NOT NULL, is_upgrade INTEGER NOT NULL DEFAULT 0) STRICT;
CREATE INDEX reviews_by_time ON reviews (at);
INSERT INTO reviews SELECT DISTINCT ledger_id, 0, 1 FROM subscriptions;
DELETE FROM markers WHERE name = 'reviews';
-- A payer who came back by their link is known only by a hash, which SQL cannot work out.
INSERT INTO markers SELECT 'has-returns-to-join', 'true' WHERE EXISTS (SELECT 1 FROM invitations);
