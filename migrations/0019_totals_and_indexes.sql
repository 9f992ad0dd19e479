-- The sums of invoices, as `charge_totals` has those of charges. Plan 0 stands for all plans together.
CREATE TABLE invoice_totals (
    plan_id INTEGER NOT NULL,
    state TEXT NOT NULL,
    due TEXT NOT NULL,
    -- Empty for those with no day of payment.
    paid_on TEXT NOT NULL,
    count INTEGER NOT NULL,
    amount INTEGER NOT NULL,
    paid INTEGER NOT NULL,
    balance INTEGER NOT NULL,
    PRIMARY KEY (plan_id, state, due, paid_on)
) STRICT, WITHOUT ROWID;

INSERT INTO invoice_totals
SELECT iif(is_own, plan_id, 0) AS scope, state, due, coalesce(paid_on, ''), count(*), coalesce(sum(amount), 0), sum(paid), sum(balance)
FROM invoices CROSS JOIN (SELECT 0 AS is_own UNION ALL SELECT 1) WHERE scope IS NOT NULL GROUP BY 1, 2, 3, 4;

-- Inserting into this view adds an invoice to the totals or, with a sign of -1, takes it out.
CREATE VIEW invoice_entries (sign, plan_id, state, due, paid_on, amount, paid, balance) AS SELECT 0, 0, 0, 0, 0, 0, 0, 0 WHERE 0;
CREATE TRIGGER invoice_entry_is_added INSTEAD OF INSERT ON invoice_entries BEGIN
    INSERT INTO invoice_totals
    SELECT scope, NEW.state, NEW.due, coalesce(NEW.paid_on, ''),
        NEW.sign, NEW.sign * coalesce(NEW.amount, 0), NEW.sign * NEW.paid, NEW.sign * NEW.balance
    FROM (SELECT 0 AS scope UNION ALL SELECT NEW.plan_id) WHERE scope IS NOT NULL
    ON CONFLICT DO UPDATE SET count = count + excluded.count, amount = amount + excluded.amount,
        paid = paid + excluded.paid, balance = balance + excluded.balance;
END;

CREATE TRIGGER new_invoice_is_counted AFTER INSERT ON invoices BEGIN
    INSERT INTO invoice_entries VALUES (1, NEW.plan_id, NEW.state, NEW.due, NEW.paid_on, NEW.amount, NEW.paid, NEW.balance);
END;
CREATE TRIGGER changed_invoice_is_counted AFTER UPDATE OF plan_id, state, due, paid_on, amount, paid, balance ON invoices BEGIN
    INSERT INTO invoice_entries VALUES
        (-1, OLD.plan_id, OLD.state, OLD.due, OLD.paid_on, OLD.amount, OLD.paid, OLD.balance),
        (1, NEW.plan_id, NEW.state, NEW.due, NEW.paid_on, NEW.amount, NEW.paid, NEW.balance);
END;
CREATE TRIGGER deleted_invoice_is_counted AFTER DELETE ON invoices BEGIN
    INSERT INTO invoice_entries VALUES (-1, OLD.plan_id, OLD.state, OLD.due, OLD.paid_on, OLD.amount, OLD.paid, OLD.balance);
END;

-- The list's orders and filters. A search adds up its payers' invoices from the last one alone.
DROP INDEX invoices_by_state;
CREATE INDEX invoices_by_state ON invoices (state, due);
CREATE INDEX invoices_by_plan ON invoices (plan_id, due);
CREATE INDEX invoices_by_amount ON invoices (amount);
DROP INDEX invoices_by_ledger;
CREATE INDEX invoices_by_ledger ON invoices (ledger_id, subscription_id, state, due, amount, paid, balance);

-- The mode of its latest authorization, so that the revenue is added up from one index.
ALTER TABLE subscriptions ADD COLUMN mode TEXT;
UPDATE subscriptions SET mode = (SELECT mode FROM authorizations WHERE id = latest_id);
DROP INDEX subscriptions_by_state;
CREATE INDEX subscriptions_by_state ON subscriptions (state, yearly_revenue, mode);

CREATE INDEX charges_upcoming ON charges (authorization_id, state) WHERE state IN ('pending', 'scheduled');
CREATE INDEX charges_failed_first ON charges (due, state, amount, refunded, failures) WHERE failures > 0;
CREATE INDEX owed_entries_adjusting ON owed_entries (day) WHERE adjusts IS NOT NULL;
CREATE INDEX worklist_items_by_concern ON worklist_items (concern, at_stake DESC, day DESC, key, stays_open, ledger_id, cause);
