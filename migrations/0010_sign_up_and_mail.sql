-- The terms on which payers may enrol in a plan by themselves.
CREATE TABLE sign_up_links (
    plan_id INTEGER PRIMARY KEY REFERENCES plans,
    token TEXT NOT NULL UNIQUE,
    terms TEXT NOT NULL
) STRICT;

-- The last day's attempts, for their limits. All but the time are hashed.
CREATE TABLE sign_up_attempts (at INTEGER NOT NULL, source TEXT NOT NULL, document TEXT NOT NULL, email TEXT NOT NULL) STRICT;

-- Its name and contact details were typed by a stranger.
ALTER TABLE invitations ADD COLUMN is_sign_up INTEGER NOT NULL DEFAULT 0;
CREATE INDEX invitations_by_sign_up ON invitations (payer_document) WHERE is_sign_up;
CREATE INDEX invitations_by_time ON invitations (created_at);

-- As before, except that only staff's invitations rename a payer for whom someone has signed up.
DROP TRIGGER payer_entry_is_added;
CREATE TRIGGER payer_entry_is_added INSTEAD OF INSERT ON payer_entries BEGIN
    INSERT INTO payers (document, folded_name)
    SELECT NEW.document, '' WHERE NEW.document <> '' AND NEW.document NOT GLOB '*[*]*'
        AND NOT EXISTS (SELECT 1 FROM payers WHERE document = NEW.document);
    UPDATE authorizations SET payer_id = (SELECT id FROM payers WHERE document = NEW.document) WHERE id = NEW.authorization_id;
    UPDATE payers SET name = NEW.name, folded_name = NEW.folded_name
    WHERE document = NEW.document AND NEW.name IS NOT NULL AND (
        name IS NULL
        OR NOT EXISTS (SELECT 1 FROM authorizations WHERE payer_id = payers.id AND +id > NEW.authorization_id) AND (
            NOT EXISTS (SELECT 1 FROM invitations WHERE is_sign_up AND payer_document = NEW.document)
            OR EXISTS (SELECT 1 FROM invitations WHERE authorization_id = NEW.authorization_id AND NOT is_sign_up)
        )
    );
END;

-- The kinds of e-mail to payers that are on. Nothing from before `since`, or about a day before `first_day`, is sent.
CREATE TABLE mail_switches (kind TEXT PRIMARY KEY, since INTEGER NOT NULL, first_day TEXT NOT NULL) STRICT;

-- A message is written when its turn comes, from how things then stand. Until then it has only its cause.
CREATE TABLE messages (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    cause TEXT NOT NULL UNIQUE,
    kind TEXT NOT NULL,
    invitation_id INTEGER REFERENCES invitations ON DELETE SET NULL,
    authorization_id INTEGER REFERENCES authorizations ON DELETE SET NULL,
    charge_id INTEGER REFERENCES charges ON DELETE SET NULL,
    user_id INTEGER REFERENCES users,
    -- A plan's price before and after, and the first debit that the payer was told would have it.
    old_price INTEGER,
    new_price INTEGER,
    first_debit TEXT,
    -- Of a link that sets a password. It is erased once the message has left the queue.
    link_token TEXT,
    state TEXT NOT NULL DEFAULT 'queued',
    failures INTEGER NOT NULL DEFAULT 0,
    try_after INTEGER NOT NULL,
    -- When it was queued, and afterwards last tried.
    at INTEGER NOT NULL,
    -- Of its Message-ID, and of its link that stops reminders.
    token TEXT NOT NULL UNIQUE DEFAULT (lower(hex(randomblob(16)))),
    recipient TEXT,
    letter TEXT NOT NULL DEFAULT 'null',
    error TEXT
) STRICT;
CREATE INDEX messages_queued ON messages (user_id IS NULL, try_after) WHERE state = 'queued';
CREATE INDEX messages_with_letter ON messages (at) WHERE letter <> 'null';
CREATE INDEX messages_by_invitation ON messages (invitation_id);
CREATE INDEX messages_by_authorization ON messages (authorization_id);
CREATE INDEX messages_by_charge ON messages (charge_id);

-- Addresses that asked for no reminders.
CREATE TABLE unsubscribed (email TEXT PRIMARY KEY) STRICT, WITHOUT ROWID;

ALTER TABLE users ADD COLUMN wants_summary INTEGER NOT NULL DEFAULT 0;
ALTER TABLE policy ADD COLUMN reply_to TEXT;
