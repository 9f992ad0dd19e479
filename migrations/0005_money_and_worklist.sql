-- Whether the provider sends the payer its paid notifications. NULL until that has been read.
ALTER TABLE authorizations ADD COLUMN has_notifications INTEGER;

-- Why the last request for a retry did not go through.
ALTER TABLE charges ADD COLUMN retry_problem TEXT NOT NULL DEFAULT 'null';

-- Money that the provider sent back by itself.
ALTER TABLE refunds ADD COLUMN is_reversal INTEGER NOT NULL DEFAULT 0;
-- For a refund of no charge: the key of the worklist item that summed it, once staff have closed that.
ALTER TABLE refunds ADD COLUMN closed_with TEXT;
-- The revision of the cache at which it was first heard of.
ALTER TABLE refunds ADD COLUMN seen_in INTEGER NOT NULL DEFAULT 0;
CREATE INDEX refunds_by_time ON refunds (at);
CREATE INDEX charges_refunded ON charges (due) WHERE refunded > 0;

-- A refund that awaits approval, or whose state is unknown, has not given anything back.
DROP VIEW refunded_sales;
CREATE VIEW refunded_sales AS SELECT sale_token, amount FROM refunds WHERE state IN ('pending', 'paid');
CREATE TRIGGER deleted_refund_leaves_its_charge AFTER DELETE ON refunds
BEGIN
    UPDATE charges SET refunded = (SELECT coalesce(sum(amount), 0) FROM refunded_sales WHERE sale_token = OLD.sale_token)
    WHERE sale_token = OLD.sale_token;
END;

-- What was paid beyond the amount billed: fine and interest, or a discount if negative.
ALTER TABLE sales ADD COLUMN late_fees INTEGER NOT NULL DEFAULT 0;
-- Why its split will not be paid, and how much that is.
ALTER TABLE sales ADD COLUMN split_fault TEXT;
ALTER TABLE sales ADD COLUMN split_amount INTEGER;
CREATE INDEX sales_with_split_fault ON sales (sale_token) WHERE split_fault IS NOT NULL;

-- Payments that fit no charge.
CREATE TABLE unmatched_payments (
    sale_token TEXT PRIMARY KEY,
    customer_id TEXT,
    -- Empty if the customer was read and has none.
    payer_document TEXT,
    -- The reference or the QR code's id, which may be those of an authorization's first payment.
    code TEXT,
    -- Whether the merchant asked for it. A Pix that just arrived is not, nor is a second payment of one QR code.
    is_requested INTEGER NOT NULL,
    -- Whether it is from someone who has an authorization. A shop's other sales can be many, and are only summed.
    has_payer INTEGER NOT NULL,
    amount INTEGER,
    paid_at INTEGER NOT NULL,
    seen_at INTEGER NOT NULL,
    -- The charge that staff said it pays.
    settles_authorization INTEGER REFERENCES authorizations,
    settles_due TEXT,
    -- The key of the worklist item that summed it, once staff have closed that.
    closed_with TEXT
) STRICT, WITHOUT ROWID;
CREATE INDEX unmatched_payments_by_item ON unmatched_payments (closed_with, paid_at, has_payer, is_requested, seen_at, amount);
CREATE INDEX unmatched_payments_by_kind ON unmatched_payments (has_payer, is_requested, paid_at);
CREATE INDEX unmatched_payments_by_document ON unmatched_payments (payer_document) WHERE payer_document IS NOT NULL;
CREATE INDEX unmatched_payments_by_customer ON unmatched_payments (customer_id) WHERE customer_id IS NOT NULL;
CREATE TRIGGER new_charge_matches_its_payment AFTER INSERT ON charges
BEGIN
    DELETE FROM unmatched_payments WHERE sale_token = NEW.sale_token;
END;
CREATE TRIGGER changed_charge_matches_its_payment AFTER UPDATE OF sale_token ON charges WHEN OLD.sale_token IS NOT NEW.sale_token
BEGIN
    DELETE FROM unmatched_payments WHERE sale_token = NEW.sale_token;
END;
CREATE INDEX unmatched_payments_settling ON unmatched_payments (settles_authorization) WHERE settles_authorization IS NOT NULL;

-- What format 4 read wrongly, or never read, is read again.
UPDATE charge_facts SET reason_code = 'PAID_IN_CASH' WHERE state = 'paid' AND raw_state = 'RECEIVED_IN_CASH';
UPDATE charges SET reason_code = 'PAID_IN_CASH' WHERE state = 'paid' AND raw_state = 'RECEIVED_IN_CASH';
INSERT OR REPLACE INTO sale_lookups
SELECT sale_token, 0 FROM charges WHERE reason_code = 'PAID_IN_CASH' AND sale_token IS NOT NULL
UNION SELECT sale_token, 0 FROM sales WHERE version GLOB '["unknown"*'
UNION SELECT sale_token, 0 FROM invitations i WHERE first_payment IS NOT NULL AND sale_token IS NOT NULL
    AND NOT EXISTS (SELECT 1 FROM charges WHERE sale_token = i.sale_token);
UPDATE events SET outcome = 'pending' WHERE kind = 'refund' AND outcome = 'unreadable';
CREATE INDEX invitations_by_sale ON invitations (sale_token) WHERE first_payment IS NOT NULL;

-- The worklist now finds these by state.
DROP INDEX authorizations_refused;

-- When the account could not use Pix Automático. NULL while that lasts.
CREATE TABLE ineligible_periods (since INTEGER PRIMARY KEY, until INTEGER) STRICT;
INSERT INTO ineligible_periods SELECT eligibility_at, NULL FROM policy WHERE is_ineligible;

-- One-off amounts whose cycle was passed with no charge. The charge may yet turn up.
CREATE TABLE lapsed_one_offs (
    change_id INTEGER PRIMARY KEY REFERENCES changes,
    authorization_id INTEGER NOT NULL REFERENCES authorizations,
    amount INTEGER NOT NULL,
    cycle TEXT NOT NULL,
    set_at INTEGER NOT NULL,
    is_confirmed INTEGER NOT NULL
) STRICT;
CREATE INDEX lapsed_one_offs_by_authorization ON lapsed_one_offs (authorization_id);

-- A cohort's key gains who bills it, since only some billers' charges can be forecast.
DROP TRIGGER new_authorization_joins_its_cohort;
DROP TRIGGER changed_authorization_changes_cohort;
DROP TRIGGER deleted_authorization_leaves_its_cohort;
ALTER TABLE authorizations DROP COLUMN cohort;
UPDATE authorizations SET next_date = NULL WHERE biller = 'other' AND upcoming = 0;
ALTER TABLE authorizations ADD COLUMN cohort TEXT AS (CASE WHEN state = 'live' THEN json_array(
    plan_id, mode, frequency, amount,
    iif(frequency <> 'weekly' AND substr(first_date, 9) > '28', first_date, unbilled),
    last_date, unbilled, next_date, upcoming > 0, biller
) END);
ALTER TABLE cohorts ADD COLUMN biller TEXT AS (key ->> 9);
DELETE FROM cohorts;
INSERT INTO cohorts SELECT cohort, count(*) FROM authorizations WHERE state = 'live' GROUP BY 1;

CREATE TRIGGER new_authorization_joins_its_cohort AFTER INSERT ON authorizations WHEN NEW.state = 'live'
BEGIN
    INSERT INTO cohorts VALUES (NEW.cohort, 1) ON CONFLICT DO UPDATE SET count = count + 1;
END;
CREATE TRIGGER changed_authorization_changes_cohort AFTER UPDATE ON authorizations WHEN OLD.cohort IS NOT NEW.cohort
BEGIN
    UPDATE cohorts SET count = count - 1 WHERE key = OLD.cohort;
    DELETE FROM cohorts WHERE key = OLD.cohort AND count = 0;
    INSERT INTO cohorts SELECT NEW.cohort, 1 WHERE NEW.state = 'live' ON CONFLICT DO UPDATE SET count = count + 1;
END;
CREATE TRIGGER deleted_authorization_leaves_its_cohort AFTER DELETE ON authorizations WHEN OLD.state = 'live'
BEGIN
    UPDATE cohorts SET count = count - 1 WHERE key = OLD.cohort;
    DELETE FROM cohorts WHERE key = OLD.cohort AND count = 0;
END;
