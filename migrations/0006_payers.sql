-- One row for each CPF or CNPJ that an authorization has. Triggers keep it; staff own its contact details.
CREATE TABLE payers (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    document TEXT NOT NULL UNIQUE,
    name TEXT,
    folded_name TEXT NOT NULL,
    email TEXT,
    phone TEXT,
    -- Once staff have set them, an invitation only fills in what is empty.
    is_contact_edited INTEGER NOT NULL DEFAULT 0
) STRICT;
CREATE INDEX payers_by_name ON payers (folded_name);
CREATE INDEX payers_by_phone ON payers (phone) WHERE phone IS NOT NULL;

ALTER TABLE authorizations ADD COLUMN payer_id INTEGER REFERENCES payers;
-- Why staff cancelled it, or mean to.
ALTER TABLE authorizations ADD COLUMN churn_reason TEXT;

-- A masked document could be that of several people, and so names nobody.
INSERT INTO payers (document, folded_name)
SELECT payer_document, '' FROM authorizations WHERE payer_document <> '' AND payer_document NOT GLOB '*[*]*'
GROUP BY 1 ORDER BY min(id);
UPDATE authorizations SET payer_id = (SELECT id FROM payers WHERE document = payer_document);
CREATE INDEX authorizations_by_payer ON authorizations (payer_id);
UPDATE payers SET (name, folded_name) = (
    SELECT payer_name, folded_name FROM authorizations WHERE payer_id = payers.id ORDER BY payer_name IS NULL, id DESC LIMIT 1
);
UPDATE payers SET email = latest.email
FROM (SELECT payer_document, email, max(id) FROM invitations WHERE email IS NOT NULL GROUP BY 1) latest WHERE document = payer_document;
UPDATE payers SET phone = latest.phone
FROM (SELECT payer_document, phone, max(id) FROM invitations WHERE phone IS NOT NULL GROUP BY 1) latest WHERE document = payer_document;

CREATE TRIGGER new_authorization_finds_its_payer AFTER INSERT ON authorizations WHEN NEW.payer_document IS NOT NULL BEGIN
    INSERT INTO payer_entries VALUES (NEW.id, NEW.payer_document, NEW.payer_name, NEW.folded_name);
END;
CREATE TRIGGER changed_authorization_finds_its_payer AFTER UPDATE OF payer_document, payer_name ON authorizations
WHEN (OLD.payer_document, OLD.payer_name) IS NOT (NEW.payer_document, NEW.payer_name) BEGIN
    INSERT INTO payer_entries VALUES (NEW.id, NEW.payer_document, NEW.payer_name, NEW.folded_name);
END;

-- Inserting here files an authorization under its payer, whose name is that of their latest.
CREATE VIEW payer_entries (authorization_id, document, name, folded_name) AS SELECT 0, 0, 0, 0 WHERE 0;
CREATE TRIGGER payer_entry_is_added INSTEAD OF INSERT ON payer_entries BEGIN
    INSERT INTO payers (document, folded_name)
    SELECT NEW.document, '' WHERE NEW.document <> '' AND NEW.document NOT GLOB '*[*]*'
        AND NOT EXISTS (SELECT 1 FROM payers WHERE document = NEW.document);
    UPDATE authorizations SET payer_id = (SELECT id FROM payers WHERE document = NEW.document) WHERE id = NEW.authorization_id;
    UPDATE payers SET name = NEW.name, folded_name = NEW.folded_name
    WHERE document = NEW.document AND NEW.name IS NOT NULL AND (
        name IS NULL OR NOT EXISTS (SELECT 1 FROM authorizations WHERE payer_id = payers.id AND +id > NEW.authorization_id)
    );
END;

CREATE TABLE payer_notes (
    id INTEGER PRIMARY KEY,
    payer_id INTEGER NOT NULL REFERENCES payers,
    user_id INTEGER NOT NULL REFERENCES users,
    at INTEGER NOT NULL,
    text TEXT NOT NULL
) STRICT;
CREATE INDEX payer_notes_by_payer ON payer_notes (payer_id);

-- A refused checkout takes its placeholder with it, and must not leave a payer who never was one.
CREATE TRIGGER deleted_authorization_leaves_its_payer AFTER DELETE ON authorizations BEGIN
    DELETE FROM payers WHERE id = OLD.payer_id AND NOT is_contact_edited
        AND NOT EXISTS (SELECT 1 FROM authorizations WHERE payer_id = OLD.payer_id)
        AND NOT EXISTS (SELECT 1 FROM payer_notes WHERE payer_id = OLD.payer_id);
END;

-- Debts that the merchant no longer means to collect.
CREATE TABLE write_offs (
    authorization_id INTEGER NOT NULL REFERENCES authorizations,
    cycle TEXT NOT NULL,
    change_id INTEGER NOT NULL REFERENCES changes,
    reason TEXT NOT NULL,
    PRIMARY KEY (authorization_id, cycle)
) STRICT, WITHOUT ROWID;
CREATE INDEX charges_unpaid ON charges (authorization_id, due)
WHERE state <> 'paid' AND (state IN ('failed', 'cancelled') OR failures > 0 OR is_stranded);

-- Cycles that start from `since` and before `until` are not to be debited. With no `until` the payer
-- is leaving, and the authorization is cancelled on the day before `since`.
CREATE TABLE pauses (
    id INTEGER PRIMARY KEY,
    authorization_id INTEGER NOT NULL REFERENCES authorizations,
    user_id INTEGER NOT NULL REFERENCES users,
    set_at INTEGER NOT NULL,
    since TEXT NOT NULL,
    until TEXT,
    -- What the provider is told.
    reason TEXT NOT NULL,
    failures INTEGER NOT NULL DEFAULT 0,
    try_after INTEGER NOT NULL DEFAULT 0,
    problem TEXT NOT NULL DEFAULT 'null'
) STRICT;
CREATE INDEX pauses_by_authorization ON pauses (authorization_id, until);
CREATE UNIQUE INDEX pauses_one_departure ON pauses (authorization_id) WHERE until IS NULL;

-- The old authorization's first cycle that it does not charge. The new one starts then, or later for another due day.
ALTER TABLE handovers ADD COLUMN boundary TEXT NOT NULL DEFAULT '';
UPDATE handovers SET boundary = (SELECT first_date FROM invitations WHERE id = invitation_id);

-- The audit trail names the payer.
DROP TRIGGER intent_is_audited;
CREATE TRIGGER intent_is_audited AFTER INSERT ON changes BEGIN
    INSERT INTO audit (at, author, category, subject, intent, outcome, change_id) VALUES (
        NEW.at, (SELECT email FROM users WHERE id = NEW.user_id), 'change',
        coalesce(
            (SELECT title FROM plans WHERE id = NEW.plan_id),
            (SELECT nullif(concat_ws(' · ', payer_name, provider_id), '') FROM authorizations WHERE id = NEW.authorization_id)
        ),
        NEW.intent, NEW.outcome, NEW.id
    );
END;
