-- Charges summed by the columns that most filters read. The columns have the same names as in
-- `charges`, so that one condition serves both tables.
CREATE TABLE charge_subtotals (
    due TEXT NOT NULL,
    state TEXT NOT NULL,
    plan_id INTEGER,
    cycle TEXT,
    attempt_due TEXT NOT NULL,
    paid_on TEXT,
    reason_code TEXT,
    retry_scheduled INTEGER,
    failures INTEGER NOT NULL,
    count INTEGER NOT NULL,
    amount INTEGER NOT NULL,
    unpriced INTEGER NOT NULL,
    refunded INTEGER NOT NULL
) STRICT;
-- A unique index treats nulls as distinct, so the key is a JSON array, in which they are equal.
CREATE UNIQUE INDEX charge_subtotals_key
ON charge_subtotals (due, json_array(state, plan_id, cycle, attempt_due, paid_on, reason_code, retry_scheduled, failures));

INSERT INTO charge_subtotals
SELECT due, state, plan_id, cycle, attempt_due, paid_on, reason_code, retry_scheduled, failures,
    count(*), coalesce(sum(amount), 0), count(*) - count(amount), sum(refunded)
FROM charges GROUP BY 1, 2, 3, 4, 5, 6, 7, 8, 9;

-- Inserting here adds a charge to the subtotals, or takes it out.
CREATE VIEW charge_subtotal_entries (sign, due, state, plan_id, cycle, attempt_due, paid_on, reason_code, retry_scheduled, failures, amount, refunded)
AS SELECT 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0 WHERE 0;
CREATE TRIGGER charge_subtotal_entry_is_added INSTEAD OF INSERT ON charge_subtotal_entries BEGIN
    INSERT INTO charge_subtotals VALUES (
        NEW.due, NEW.state, NEW.plan_id, NEW.cycle, NEW.attempt_due, NEW.paid_on, NEW.reason_code, NEW.retry_scheduled, NEW.failures,
        NEW.sign, NEW.sign * coalesce(NEW.amount, 0), NEW.sign * (NEW.amount IS NULL), NEW.sign * NEW.refunded
    ) ON CONFLICT DO UPDATE SET count = count + excluded.count, amount = amount + excluded.amount,
        unpriced = unpriced + excluded.unpriced, refunded = refunded + excluded.refunded;
END;
CREATE TRIGGER empty_subtotal_is_deleted AFTER UPDATE ON charge_subtotals
WHEN (NEW.count, NEW.amount, NEW.unpriced, NEW.refunded) = (0, 0, 0, 0) BEGIN
    DELETE FROM charge_subtotals WHERE rowid = NEW.rowid;
END;

CREATE TRIGGER new_charge_is_subtotalled AFTER INSERT ON charges BEGIN
    INSERT INTO charge_subtotal_entries VALUES
        (1, NEW.due, NEW.state, NEW.plan_id, NEW.cycle, NEW.attempt_due, NEW.paid_on, NEW.reason_code, NEW.retry_scheduled, NEW.failures, NEW.amount, NEW.refunded);
END;
-- `paid_on` is made from `state`, `attempt_due` and `paid_day`.
CREATE TRIGGER changed_charge_is_subtotalled
AFTER UPDATE OF due, state, plan_id, cycle, attempt_due, paid_day, reason_code, retry_scheduled, failures, amount, refunded ON charges BEGIN
    INSERT INTO charge_subtotal_entries VALUES
        (1, NEW.due, NEW.state, NEW.plan_id, NEW.cycle, NEW.attempt_due, NEW.paid_on, NEW.reason_code, NEW.retry_scheduled, NEW.failures, NEW.amount, NEW.refunded),
        (-1, OLD.due, OLD.state, OLD.plan_id, OLD.cycle, OLD.attempt_due, OLD.paid_on, OLD.reason_code, OLD.retry_scheduled, OLD.failures, OLD.amount, OLD.refunded);
END;
CREATE TRIGGER deleted_charge_is_subtotalled AFTER DELETE ON charges BEGIN
    INSERT INTO charge_subtotal_entries VALUES
        (-1, OLD.due, OLD.state, OLD.plan_id, OLD.cycle, OLD.attempt_due, OLD.paid_on, OLD.reason_code, OLD.retry_scheduled, OLD.failures, OLD.amount, OLD.refunded);
END;
