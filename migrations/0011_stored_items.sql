-- The worklist's numerous items and the debts, kept as rows. `store/attention/review.rs` writes them.

-- When an authorization's rows must be worked out again: at once (0), or when time alone will change them.
CREATE TABLE reviews (authorization_id INTEGER PRIMARY KEY, at INTEGER NOT NULL) STRICT;
CREATE INDEX reviews_by_time ON reviews (at);

CREATE TABLE stored_items (
    key TEXT PRIMARY KEY,
    concern TEXT NOT NULL,
    cause TEXT NOT NULL,
    day TEXT,
    at_stake INTEGER,
    reason_code TEXT,
    authorization_id INTEGER NOT NULL,
    charge_id INTEGER,
    closed_at INTEGER,
    is_closed INTEGER NOT NULL,
    is_routine INTEGER NOT NULL,
    -- For an item that is worth one cycle: its authorization's mode, amount and plan, as a JSON array.
    terms TEXT NOT NULL
) STRICT;
CREATE INDEX stored_items_by_authorization ON stored_items (authorization_id);
CREATE INDEX stored_items_in_order ON stored_items (is_closed, closed_at DESC, is_routine, day DESC, key, concern);

CREATE TABLE item_totals (
    is_closed INTEGER NOT NULL,
    concern TEXT NOT NULL,
    terms TEXT NOT NULL,
    count INTEGER NOT NULL,
    at_stake INTEGER NOT NULL,
    PRIMARY KEY (is_closed, concern, terms)
) STRICT, WITHOUT ROWID;

-- Items and debts are never updated, only deleted and added again.
CREATE TRIGGER new_item_is_counted AFTER INSERT ON stored_items BEGIN
    INSERT INTO item_totals VALUES (NEW.is_closed, NEW.concern, NEW.terms, 1, coalesce(NEW.at_stake, 0))
    ON CONFLICT DO UPDATE SET count = count + 1, at_stake = at_stake + excluded.at_stake;
END;
CREATE TRIGGER deleted_item_is_counted AFTER DELETE ON stored_items BEGIN
    UPDATE item_totals SET count = count - 1, at_stake = at_stake - coalesce(OLD.at_stake, 0)
    WHERE (is_closed, concern, terms) = (OLD.is_closed, OLD.concern, OLD.terms);
END;

-- Unpaid cycles, including any that the bank refused ahead of their date.
CREATE TABLE debts (
    authorization_id INTEGER NOT NULL,
    charge_id INTEGER NOT NULL,
    payer_id INTEGER,
    due TEXT NOT NULL,
    amount INTEGER,
    is_overdue INTEGER NOT NULL,
    PRIMARY KEY (authorization_id, charge_id)
) STRICT, WITHOUT ROWID;
CREATE INDEX debts_by_payer ON debts (payer_id, due, amount, is_overdue);

-- `payers` is how many have their oldest debt on that day.
CREATE TABLE debt_totals (due TEXT PRIMARY KEY, amount INTEGER NOT NULL, payers INTEGER NOT NULL) STRICT, WITHOUT ROWID;

ALTER TABLE payers ADD COLUMN owes_since TEXT;
CREATE INDEX payers_in_arrears ON payers (folded_name, id, owes_since) WHERE owes_since IS NOT NULL;
-- The sum of their overdue debts, which the list can be sorted by.
ALTER TABLE payers ADD COLUMN owed INTEGER;
CREATE INDEX payers_by_owed ON payers (owed);

CREATE TRIGGER new_debt_is_counted AFTER INSERT ON debts BEGIN
    INSERT INTO debt_totals VALUES (NEW.due, coalesce(NEW.amount, 0), 0) ON CONFLICT DO UPDATE SET amount = amount + excluded.amount;
    UPDATE payers SET owes_since = NEW.due WHERE id = NEW.payer_id AND coalesce(NEW.due < owes_since, 1);
    UPDATE payers SET owed = coalesce(owed, 0) + NEW.amount WHERE id = NEW.payer_id AND NEW.is_overdue AND NEW.amount <> 0;
END;
CREATE TRIGGER deleted_debt_is_counted AFTER DELETE ON debts BEGIN
    UPDATE debt_totals SET amount = amount - coalesce(OLD.amount, 0) WHERE due = OLD.due;
    UPDATE payers SET owes_since = (SELECT min(due) FROM debts WHERE payer_id = OLD.payer_id) WHERE id = OLD.payer_id AND owes_since = OLD.due;
    UPDATE payers SET owed = nullif(owed - OLD.amount, 0) WHERE id = OLD.payer_id AND OLD.is_overdue AND OLD.amount <> 0;
END;
CREATE TRIGGER changed_debtor_is_counted AFTER UPDATE OF owes_since ON payers BEGIN
    UPDATE debt_totals SET payers = payers - 1 WHERE due = OLD.owes_since;
    UPDATE debt_totals SET payers = payers + 1 WHERE due = NEW.owes_since;
END;
CREATE TRIGGER deleted_debtor_is_counted AFTER DELETE ON payers BEGIN
    UPDATE debt_totals SET payers = payers - 1 WHERE due = OLD.owes_since;
END;

-- A row added to this view makes that authorization's review due.
CREATE VIEW review_requests (authorization_id) AS SELECT 0 WHERE 0;
CREATE TRIGGER review_is_requested INSTEAD OF INSERT ON review_requests WHEN NEW.authorization_id IS NOT NULL BEGIN
    INSERT INTO reviews VALUES (NEW.authorization_id, 0) ON CONFLICT DO UPDATE SET at = 0 WHERE at > 0;
END;

CREATE TRIGGER new_authorization_is_reviewed AFTER INSERT ON authorizations BEGIN
    INSERT INTO review_requests VALUES (NEW.id);
END;
-- These are the columns that items depend on, or that `mode`, `biller` and `unbilled` are made from.
CREATE TRIGGER changed_authorization_is_reviewed AFTER UPDATE OF state, plan_id, payer_id, payer_document, customer_id, frequency, amount,
    first_date, created_at, reason_code, after_last_charge, event_mode, invited_mode, history_mode, declared_mode, is_manual, is_adopted
ON authorizations BEGIN
    INSERT INTO review_requests VALUES (NEW.id);
END;
CREATE TRIGGER former_payer_is_reviewed AFTER UPDATE OF payer_document, customer_id ON authorizations
WHEN OLD.payer_document <> coalesce(NEW.payer_document, '') OR OLD.customer_id <> coalesce(NEW.customer_id, '') BEGIN
    INSERT INTO review_requests SELECT id FROM authorizations WHERE payer_document = OLD.payer_document OR customer_id = OLD.customer_id;
END;
CREATE TRIGGER deleted_authorization_is_reviewed AFTER DELETE ON authorizations BEGIN
    INSERT INTO review_requests
    SELECT OLD.id UNION SELECT id FROM authorizations WHERE payer_document = OLD.payer_document OR customer_id = OLD.customer_id;
END;

CREATE TRIGGER new_charge_is_reviewed AFTER INSERT ON charges BEGIN
    INSERT INTO review_requests VALUES (NEW.authorization_id);
END;
CREATE TRIGGER changed_charge_is_reviewed AFTER UPDATE ON charges BEGIN
    INSERT INTO review_requests VALUES (OLD.authorization_id), (NEW.authorization_id);
END;
CREATE TRIGGER deleted_charge_is_reviewed AFTER DELETE ON charges BEGIN
    INSERT INTO review_requests VALUES (OLD.authorization_id);
END;

CREATE TRIGGER new_transition_is_reviewed AFTER INSERT ON transitions BEGIN
    INSERT INTO review_requests VALUES (NEW.authorization_id);
END;
CREATE TRIGGER changed_transition_is_reviewed AFTER UPDATE ON transitions BEGIN
    INSERT INTO review_requests VALUES (OLD.authorization_id), (NEW.authorization_id);
END;
CREATE TRIGGER deleted_transition_is_reviewed AFTER DELETE ON transitions BEGIN
    INSERT INTO review_requests VALUES (OLD.authorization_id);
END;

CREATE TRIGGER new_pause_is_reviewed AFTER INSERT ON pauses BEGIN
    INSERT INTO review_requests VALUES (NEW.authorization_id);
END;
CREATE TRIGGER changed_pause_is_reviewed AFTER UPDATE ON pauses BEGIN
    INSERT INTO review_requests VALUES (OLD.authorization_id), (NEW.authorization_id);
END;
CREATE TRIGGER deleted_pause_is_reviewed AFTER DELETE ON pauses BEGIN
    INSERT INTO review_requests VALUES (OLD.authorization_id);
END;

CREATE TRIGGER new_write_off_is_reviewed AFTER INSERT ON write_offs BEGIN
    INSERT INTO review_requests VALUES (NEW.authorization_id);
END;
CREATE TRIGGER changed_write_off_is_reviewed AFTER UPDATE ON write_offs BEGIN
    INSERT INTO review_requests VALUES (OLD.authorization_id), (NEW.authorization_id);
END;
CREATE TRIGGER deleted_write_off_is_reviewed AFTER DELETE ON write_offs BEGIN
    INSERT INTO review_requests VALUES (OLD.authorization_id);
END;

CREATE TRIGGER new_invitation_is_reviewed AFTER INSERT ON invitations BEGIN
    INSERT INTO review_requests VALUES (NEW.authorization_id);
END;
CREATE TRIGGER changed_invitation_is_reviewed AFTER UPDATE ON invitations BEGIN
    INSERT INTO review_requests VALUES (OLD.authorization_id), (NEW.authorization_id);
END;
CREATE TRIGGER deleted_invitation_is_reviewed AFTER DELETE ON invitations BEGIN
    INSERT INTO review_requests VALUES (OLD.authorization_id);
END;

CREATE TRIGGER new_change_is_reviewed AFTER INSERT ON changes BEGIN
    INSERT INTO review_requests VALUES (NEW.authorization_id), ((SELECT authorization_id FROM charges WHERE id = NEW.charge_id));
END;
CREATE TRIGGER changed_change_is_reviewed AFTER UPDATE ON changes BEGIN
    INSERT INTO review_requests VALUES
        (OLD.authorization_id),
        ((SELECT authorization_id FROM charges WHERE id = OLD.charge_id)),
        (NEW.authorization_id),
        ((SELECT authorization_id FROM charges WHERE id = NEW.charge_id));
END;
CREATE TRIGGER deleted_change_is_reviewed AFTER DELETE ON changes BEGIN
    INSERT INTO review_requests VALUES (OLD.authorization_id), ((SELECT authorization_id FROM charges WHERE id = OLD.charge_id));
END;

CREATE TRIGGER new_replacement_is_reviewed AFTER INSERT ON handovers BEGIN
    INSERT INTO review_requests VALUES (NEW.old_id), ((SELECT authorization_id FROM invitations WHERE id = NEW.invitation_id));
END;
CREATE TRIGGER changed_replacement_is_reviewed AFTER UPDATE ON handovers BEGIN
    INSERT INTO review_requests VALUES
        (OLD.old_id),
        ((SELECT authorization_id FROM invitations WHERE id = OLD.invitation_id)),
        (NEW.old_id),
        ((SELECT authorization_id FROM invitations WHERE id = NEW.invitation_id));
END;
CREATE TRIGGER deleted_replacement_is_reviewed AFTER DELETE ON handovers BEGIN
    INSERT INTO review_requests VALUES (OLD.old_id), ((SELECT authorization_id FROM invitations WHERE id = OLD.invitation_id));
END;

-- The number in a key is an authorization's or a charge's. Reviewing both does no harm.
CREATE TRIGGER new_closing_is_reviewed AFTER INSERT ON closed_items BEGIN
    INSERT INTO review_requests VALUES
        (CAST(substr(NEW.key, instr(NEW.key, ':') + 1) AS INTEGER)),
        ((SELECT authorization_id FROM charges WHERE id = CAST(substr(NEW.key, instr(NEW.key, ':') + 1) AS INTEGER)));
END;
CREATE TRIGGER changed_closing_is_reviewed AFTER UPDATE ON closed_items BEGIN
    INSERT INTO review_requests VALUES
        (CAST(substr(OLD.key, instr(OLD.key, ':') + 1) AS INTEGER)),
        ((SELECT authorization_id FROM charges WHERE id = CAST(substr(OLD.key, instr(OLD.key, ':') + 1) AS INTEGER))),
        (CAST(substr(NEW.key, instr(NEW.key, ':') + 1) AS INTEGER)),
        ((SELECT authorization_id FROM charges WHERE id = CAST(substr(NEW.key, instr(NEW.key, ':') + 1) AS INTEGER)));
END;
CREATE TRIGGER deleted_closing_is_reviewed AFTER DELETE ON closed_items BEGIN
    INSERT INTO review_requests VALUES
        (CAST(substr(OLD.key, instr(OLD.key, ':') + 1) AS INTEGER)),
        ((SELECT authorization_id FROM charges WHERE id = CAST(substr(OLD.key, instr(OLD.key, ':') + 1) AS INTEGER)));
END;

CREATE INDEX handovers_charged_twice ON handovers (old_id, charged_twice) WHERE charged_twice IS NOT NULL;

-- Every page counts these.
CREATE INDEX pauses_stuck ON pauses (id) WHERE failures > 0;
