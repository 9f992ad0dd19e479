-- A confirmation names the revision that was on screen. It goes up whenever a row is left out or included.
ALTER TABLE imports ADD COLUMN revision INTEGER NOT NULL DEFAULT 0;
ALTER TABLE bulk_changes ADD COLUMN revision INTEGER NOT NULL DEFAULT 0;

-- What the preview showed. With no `yearly_price`, it showed no debit.
ALTER TABLE import_rows ADD COLUMN debit_due TEXT;
ALTER TABLE import_rows ADD COLUMN debit_amount INTEGER;
ALTER TABLE import_rows ADD COLUMN debit_alternative INTEGER;
ALTER TABLE import_rows ADD COLUMN yearly_price INTEGER;
ALTER TABLE import_rows ADD COLUMN is_mailed INTEGER NOT NULL DEFAULT 0;
ALTER TABLE import_rows ADD COLUMN can_include INTEGER NOT NULL DEFAULT 0;
-- Its file or staff have said that it is not the subscription that it resembles.
ALTER TABLE import_rows ADD COLUMN is_distinct INTEGER NOT NULL DEFAULT 0;
-- The invitation that the row made or found, and the payer whose subscription it matches.
ALTER TABLE import_rows ADD COLUMN invitation_id INTEGER;
ALTER TABLE import_rows ADD COLUMN payer_id INTEGER;
UPDATE import_rows SET invitation_id = (SELECT id FROM invitations WHERE reference = form ->> 'reference')
WHERE verdict IN ('created', 'already-invited');
CREATE INDEX import_rows_by_invitation ON import_rows (import_id, invitation_id) WHERE invitation_id IS NOT NULL;

-- A file of amounts as it came, kept while it is a preview so that it can be read with other columns.
CREATE TABLE bulk_files (
    bulk_id INTEGER PRIMARY KEY REFERENCES bulk_changes ON DELETE CASCADE,
    layout TEXT NOT NULL,
    bytes BLOB NOT NULL
) STRICT;

-- See `RowDetails`.
ALTER TABLE bulk_rows ADD COLUMN ledger_id INTEGER;
ALTER TABLE bulk_rows ADD COLUMN subscription_id INTEGER;
ALTER TABLE bulk_rows ADD COLUMN invoice_id INTEGER;
ALTER TABLE bulk_rows ADD COLUMN item_key TEXT;
ALTER TABLE bulk_rows ADD COLUMN title TEXT;
ALTER TABLE bulk_rows ADD COLUMN link TEXT;
ALTER TABLE bulk_rows ADD COLUMN asked_day TEXT;
ALTER TABLE bulk_rows ADD COLUMN other_amount INTEGER;
ALTER TABLE bulk_rows ADD COLUMN is_added INTEGER NOT NULL DEFAULT 0;
ALTER TABLE bulk_rows ADD COLUMN is_mailed INTEGER NOT NULL DEFAULT 0;
-- Rises as a subscription's amounts are carried out, since files need not be confirmed in the order of their previews.
ALTER TABLE bulk_rows ADD COLUMN sequence INTEGER;
CREATE INDEX bulk_rows_by_subscription ON bulk_rows (subscription_id) WHERE asked_day IS NOT NULL;

-- The amounts that files have given to cycles. They hold however the cycle comes to be collected.
CREATE TABLE cycle_amounts (
    subscription_id INTEGER NOT NULL REFERENCES subscriptions ON DELETE CASCADE,
    -- See `pricing::period_of`.
    period TEXT NOT NULL,
    amount INTEGER NOT NULL,
    PRIMARY KEY (subscription_id, period)
) STRICT, WITHOUT ROWID;

-- The payer's other subscriptions that look like this one, and that an import has told apart from it.
ALTER TABLE subscriptions ADD COLUMN distinct_from TEXT NOT NULL DEFAULT '[]';

-- An import gave it a due day and no date, so its link can move on to a later month.
ALTER TABLE invitations ADD COLUMN is_by_due_day INTEGER NOT NULL DEFAULT 0;

-- Staff asked for this very message, so it goes even if its kind is switched off.
ALTER TABLE messages ADD COLUMN is_requested INTEGER NOT NULL DEFAULT 0;
