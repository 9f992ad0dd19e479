-- The merchant's identity, as payers see it.
ALTER TABLE policy ADD COLUMN merchant_trade_name TEXT;
ALTER TABLE policy ADD COLUMN merchant_phone TEXT;
ALTER TABLE policy ADD COLUMN fee_word TEXT;
ALTER TABLE policy ADD COLUMN terms_url TEXT;
ALTER TABLE policy ADD COLUMN privacy_url TEXT;
-- At most one row. Its id changes with each upload, and so tells browsers to fetch it again.
CREATE TABLE logo (id INTEGER PRIMARY KEY AUTOINCREMENT, media_type TEXT NOT NULL, bytes BLOB NOT NULL) STRICT;

-- How often the server refused this message while it was taking others.
ALTER TABLE messages ADD COLUMN refusals INTEGER NOT NULL DEFAULT 0;
ALTER TABLE messages ADD COLUMN payer_id INTEGER;
CREATE INDEX messages_by_payer ON messages (payer_id) WHERE payer_id IS NOT NULL;
CREATE INDEX messages_failed ON messages (id) WHERE state = 'failed';

-- Mail about a sign-up goes to the address that was typed at it, until staff set or confirm the payer's.
ALTER TABLE invitations ADD COLUMN uses_own_email INTEGER NOT NULL DEFAULT 0;
UPDATE invitations SET uses_own_email = 1 WHERE is_sign_up AND NOT EXISTS (
    SELECT 1 FROM payers WHERE document = payer_document AND is_contact_edited
);
-- Set while no member of staff has entered or confirmed the payer's address: the subscription whose sign-up gave
-- it, and that it may be told of. With 0 it may be told of any, as one that came through the API is.
ALTER TABLE payers ADD COLUMN unconfirmed_email_for INTEGER;
UPDATE payers SET unconfirmed_email_for = 0 WHERE NOT is_contact_edited AND (document, email) IN (
    SELECT payer_document, email FROM invitations
    WHERE is_sign_up OR (SELECT user_id FROM changes WHERE id = change_id) IN (SELECT user_id FROM api_tokens)
);

-- The link to the payer's own page.
CREATE TABLE payer_links (
    payer_id INTEGER PRIMARY KEY REFERENCES payers ON DELETE CASCADE,
    token TEXT NOT NULL UNIQUE
) STRICT;
ALTER TABLE plans ADD COLUMN payer_may_leave INTEGER NOT NULL DEFAULT 0;
ALTER TABLE invoices ADD COLUMN receipt_revision INTEGER NOT NULL DEFAULT 0;

-- What an approved sign-up turned out to be. Those from before this was asked are left as they are.
ALTER TABLE invitations ADD COLUMN sign_up_outcome TEXT;
UPDATE invitations SET sign_up_outcome = 'new' WHERE is_sign_up AND EXISTS (
    SELECT 1 FROM authorizations a WHERE a.id = authorization_id AND a.state IN ('live', 'cancelling', 'cancelled', 'concluded')
);
-- No cycle that starts by this day is billed, since an earlier subscription has paid for it.
ALTER TABLE subscriptions ADD COLUMN covered_until TEXT;
CREATE INDEX subscriptions_covered ON subscriptions (covered_until) WHERE covered_until IS NOT NULL;
CREATE TABLE consents (
    subscription_id INTEGER PRIMARY KEY REFERENCES subscriptions ON DELETE CASCADE,
    at INTEGER NOT NULL,
    terms_url TEXT,
    privacy_url TEXT
) STRICT;

-- Links that staff asked for at sign-in. Unlike an administrator's, they leave the password as it is until used.
CREATE TABLE password_resets (
    token_hash TEXT PRIMARY KEY,
    user_id INTEGER NOT NULL REFERENCES users,
    generation INTEGER NOT NULL,
    at INTEGER NOT NULL
) STRICT;

-- Erasure. The provider's ids stay, so that what a later sync says of them is known to be about an erased payer.
ALTER TABLE authorizations ADD COLUMN is_erased INTEGER NOT NULL DEFAULT 0;
CREATE INDEX authorizations_erased ON authorizations (provider_id) WHERE is_erased;
-- `document` is the one that took the place of the payer's, if that was erased too.
CREATE TABLE erased_sales (sale_token TEXT PRIMARY KEY, document TEXT) STRICT, WITHOUT ROWID;

-- Whom each change is about. One with no authorization is known by what it locked.
CREATE VIEW change_payers (change_id, payer_id) AS SELECT id, coalesce(
    (SELECT payer_id FROM authorizations WHERE id = c.authorization_id),
    CASE substr(topic, 1, instr(topic, ':'))
        WHEN 'payer:' THEN CAST(substr(topic, 7) AS INTEGER)
        WHEN 'invoices:' THEN nullif(max(CAST(substr(topic, 10) AS INTEGER), 0), 0)
        WHEN 'charge:' THEN (SELECT ledger_id FROM invoices WHERE id = CAST(substr(topic, 8) AS INTEGER) AND +ledger_id > 0)
        WHEN 'payment:' THEN (SELECT ledger_id FROM payments WHERE id = CAST(substr(topic, 9) AS INTEGER) AND +ledger_id > 0)
        WHEN 'subscription:' THEN (SELECT ledger_id FROM subscriptions WHERE id = CAST(substr(topic, 14) AS INTEGER) AND +ledger_id > 0)
        WHEN 'link:' THEN (SELECT payer_id FROM invitations i JOIN authorizations a ON a.id = i.authorization_id WHERE i.id = CAST(substr(topic, 6) AS INTEGER))
        WHEN 'invite:' THEN (SELECT id FROM payers WHERE document = substr(topic, 8))
    END
) FROM changes c;

-- The audit trail names a payer by their id, and the name is looked up as it is read.
ALTER TABLE audit ADD COLUMN payer_id INTEGER;
ALTER TABLE audit ADD COLUMN redactions INTEGER NOT NULL DEFAULT 0;
DROP TRIGGER intent_is_audited;
CREATE TRIGGER intent_is_audited AFTER INSERT ON changes BEGIN
    INSERT INTO audit (at, author, category, subject, intent, outcome, change_id, payer_id) VALUES (
        NEW.at, (SELECT email FROM users WHERE id = NEW.user_id), 'change', (SELECT title FROM plans WHERE id = NEW.plan_id),
        NEW.intent, NEW.outcome, NEW.id, (SELECT payer_id FROM change_payers WHERE change_id = NEW.id)
    );
END;
DROP TRIGGER outcome_is_audited;
CREATE TRIGGER outcome_is_audited AFTER UPDATE OF outcome ON changes BEGIN
    INSERT INTO audit (at, author, category, subject, intent, outcome, change_id, payer_id)
    SELECT at, author, category, subject, intent, NEW.outcome, change_id, coalesce(payer_id, (SELECT payer_id FROM change_payers WHERE change_id = NEW.id))
    FROM audit WHERE change_id = NEW.id LIMIT 1;
END;
-- An erasure may take a payer's data out of a row, and the row then says so. Who did what, and when, stays.
DROP TRIGGER audit_is_not_edited;
CREATE TRIGGER audit_is_not_edited BEFORE UPDATE ON audit
WHEN NEW.redactions <> OLD.redactions + 1
    OR (NEW.id, NEW.at, NEW.author, NEW.category, NEW.outcome, NEW.change_id, NEW.payer_id)
        IS NOT (OLD.id, OLD.at, OLD.author, OLD.category, OLD.outcome, OLD.change_id, OLD.payer_id)
    OR (SELECT key FROM json_each(NEW.intent)) IS NOT (SELECT key FROM json_each(OLD.intent))
BEGIN SELECT raise(ABORT, 'the audit trail cannot be edited'); END;

-- So does a closed month.
UPDATE closed_movements SET particulars = json_remove(particulars, '$.payer_name', '$.payer_document')
WHERE particulars ->> 'payer_id' IS NOT NULL;
