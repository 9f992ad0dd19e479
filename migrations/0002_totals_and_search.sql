-- What lists would otherwise work out from every row. Triggers keep it in the writing transaction.

CREATE TABLE authorization_totals (
    plan_id INTEGER,
    state TEXT NOT NULL,
    mode TEXT,
    count INTEGER NOT NULL
) STRICT;
CREATE UNIQUE INDEX authorization_totals_key ON authorization_totals (coalesce(plan_id, 0), state, coalesce(mode, ''));

CREATE TRIGGER new_authorization_is_counted AFTER INSERT ON authorizations
BEGIN
    INSERT INTO authorization_totals VALUES (NEW.plan_id, NEW.state, NEW.mode, 1) ON CONFLICT DO UPDATE SET count = count + 1;
END;
CREATE TRIGGER changed_authorization_is_counted AFTER UPDATE ON authorizations
WHEN (OLD.plan_id, OLD.state, OLD.mode) IS NOT (NEW.plan_id, NEW.state, NEW.mode)
BEGIN
    UPDATE authorization_totals SET count = count - 1 WHERE (plan_id, state, mode) IS (OLD.plan_id, OLD.state, OLD.mode);
    INSERT INTO authorization_totals VALUES (NEW.plan_id, NEW.state, NEW.mode, 1) ON CONFLICT DO UPDATE SET count = count + 1;
END;
CREATE TRIGGER deleted_authorization_is_counted AFTER DELETE ON authorizations
BEGIN
    UPDATE authorization_totals SET count = count - 1 WHERE (plan_id, state, mode) IS (OLD.plan_id, OLD.state, OLD.mode);
END;

-- Each charge counts twice: under its plan, and under plan 0, which stands for all.
CREATE TABLE charge_totals (
    plan_id INTEGER NOT NULL,
    state TEXT NOT NULL,
    due TEXT NOT NULL,
    count INTEGER NOT NULL,
    amount INTEGER NOT NULL,
    unpriced INTEGER NOT NULL,
    refunded INTEGER NOT NULL,
    -- These three leave out payments made with the authorization.
    cycles INTEGER NOT NULL,
    failed_first INTEGER NOT NULL,
    failed_first_amount INTEGER NOT NULL,
    PRIMARY KEY (plan_id, state, due)
) STRICT, WITHOUT ROWID;

-- A procedure in all but name: inserting here adds a charge to the totals, or takes it out.
CREATE VIEW charge_entries (sign, plan_id, state, due, amount, refunded, cycle, failures) AS SELECT 0, 0, 0, 0, 0, 0, 0, 0 WHERE 0;
CREATE TRIGGER charge_entry_is_added INSTEAD OF INSERT ON charge_entries
BEGIN
    INSERT INTO charge_totals
    SELECT scope, NEW.state, NEW.due, NEW.sign, NEW.sign * coalesce(NEW.amount, 0), NEW.sign * (NEW.amount IS NULL),
        NEW.sign * NEW.refunded, NEW.sign * (NEW.cycle IS NOT NULL), NEW.sign * (NEW.cycle IS NOT NULL AND NEW.failures > 0),
        NEW.sign * (NEW.cycle IS NOT NULL AND NEW.failures > 0) * coalesce(NEW.amount, 0)
    FROM (SELECT 0 AS scope UNION ALL SELECT NEW.plan_id) WHERE scope IS NOT NULL
    ON CONFLICT DO UPDATE SET count = count + excluded.count, amount = amount + excluded.amount,
        unpriced = unpriced + excluded.unpriced, refunded = refunded + excluded.refunded, cycles = cycles + excluded.cycles,
        failed_first = failed_first + excluded.failed_first, failed_first_amount = failed_first_amount + excluded.failed_first_amount;
END;

CREATE TRIGGER new_charge_is_counted AFTER INSERT ON charges
BEGIN
    INSERT INTO charge_entries VALUES (1, NEW.plan_id, NEW.state, NEW.due, NEW.amount, NEW.refunded, NEW.cycle, NEW.failures);
END;
CREATE TRIGGER changed_charge_is_counted AFTER UPDATE OF plan_id, state, due, amount, refunded, cycle, failures ON charges
BEGIN
    INSERT INTO charge_entries VALUES
        (-1, OLD.plan_id, OLD.state, OLD.due, OLD.amount, OLD.refunded, OLD.cycle, OLD.failures),
        (1, NEW.plan_id, NEW.state, NEW.due, NEW.amount, NEW.refunded, NEW.cycle, NEW.failures);
END;
CREATE TRIGGER deleted_charge_is_counted AFTER DELETE ON charges
BEGIN
    INSERT INTO charge_entries VALUES (-1, OLD.plan_id, OLD.state, OLD.due, OLD.amount, OLD.refunded, OLD.cycle, OLD.failures);
END;

CREATE TRIGGER charges_follow_their_plan AFTER UPDATE OF plan_id ON authorizations WHEN OLD.plan_id IS NOT NEW.plan_id
BEGIN
    UPDATE charges SET plan_id = NEW.plan_id WHERE authorization_id = NEW.id;
END;

-- Refunds made or under way.
CREATE VIEW refunded_sales AS SELECT sale_token, amount FROM refunds WHERE state <> 'failed';
CREATE TRIGGER new_refund_reaches_its_charge AFTER INSERT ON refunds
BEGIN
    UPDATE charges SET refunded = (SELECT coalesce(sum(amount), 0) FROM refunded_sales WHERE sale_token = NEW.sale_token)
    WHERE sale_token = NEW.sale_token;
END;
CREATE TRIGGER changed_refund_reaches_its_charge AFTER UPDATE ON refunds
BEGIN
    UPDATE charges SET refunded = (SELECT coalesce(sum(amount), 0) FROM refunded_sales WHERE sale_token = charges.sale_token)
    WHERE sale_token IN (OLD.sale_token, NEW.sale_token);
END;

-- Finds any three characters in a row. It only narrows a search: the rows themselves decide.
CREATE VIRTUAL TABLE authorization_search USING fts5 (
    folded_name, payer_document, provider_id, reference,
    content = authorizations, content_rowid = id, tokenize = trigram, columnsize = 0
);
CREATE TRIGGER new_authorization_is_indexed AFTER INSERT ON authorizations
BEGIN
    INSERT INTO authorization_search (rowid, folded_name, payer_document, provider_id, reference)
    VALUES (NEW.id, NEW.folded_name, NEW.payer_document, NEW.provider_id, NEW.reference);
END;
CREATE TRIGGER changed_authorization_is_indexed AFTER UPDATE OF folded_name, payer_document, provider_id, reference ON authorizations
WHEN (OLD.folded_name, OLD.payer_document, OLD.provider_id, OLD.reference) IS NOT (NEW.folded_name, NEW.payer_document, NEW.provider_id, NEW.reference)
BEGIN
    INSERT INTO authorization_search (authorization_search, rowid, folded_name, payer_document, provider_id, reference)
    VALUES ('delete', OLD.id, OLD.folded_name, OLD.payer_document, OLD.provider_id, OLD.reference),
        (NULL, NEW.id, NEW.folded_name, NEW.payer_document, NEW.provider_id, NEW.reference);
END;
CREATE TRIGGER deleted_authorization_is_indexed AFTER DELETE ON authorizations
BEGIN
    INSERT INTO authorization_search (authorization_search, rowid, folded_name, payer_document, provider_id, reference)
    VALUES ('delete', OLD.id, OLD.folded_name, OLD.payer_document, OLD.provider_id, OLD.reference);
END;
