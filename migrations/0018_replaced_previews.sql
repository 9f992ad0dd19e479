-- Reading a file again makes a new preview. It lists the ids of those that it replaced, so that their addresses lead to it.
ALTER TABLE imports ADD COLUMN replaces TEXT NOT NULL DEFAULT '[]';
ALTER TABLE bulk_changes ADD COLUMN replaces TEXT NOT NULL DEFAULT '[]';

CREATE INDEX authorizations_to_adopt ON authorizations (id) WHERE state = 'live' AND biller = 'other';
