-- An upload as it came, so that it can be read again with other columns.
CREATE TABLE import_files (
    import_id INTEGER PRIMARY KEY REFERENCES imports ON DELETE CASCADE,
    layout TEXT NOT NULL,
    bytes BLOB NOT NULL
) STRICT;

-- A change to many authorizations, previewed and then carried out a row at a time.
CREATE TABLE bulk_changes (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    user_id INTEGER NOT NULL REFERENCES users,
    created_at INTEGER NOT NULL,
    terms TEXT NOT NULL,
    state TEXT NOT NULL DEFAULT 'preview',
    problem TEXT NOT NULL DEFAULT 'null'
) STRICT;

CREATE TABLE bulk_rows (
    bulk_id INTEGER NOT NULL REFERENCES bulk_changes ON DELETE CASCADE,
    line INTEGER NOT NULL,
    -- Unset for a plan, and for a row of a file that matched nobody.
    id_rec TEXT,
    -- Set on a row that stands for a plan's price, and so for its variable payers.
    plan TEXT,
    label TEXT NOT NULL,
    payers INTEGER NOT NULL,
    frequency TEXT,
    old_amount INTEGER,
    new_amount INTEGER,
    monthly_change INTEGER NOT NULL,
    day TEXT,
    is_variable INTEGER NOT NULL,
    is_drastic INTEGER NOT NULL,
    state TEXT NOT NULL,
    problem TEXT NOT NULL,
    -- Of the payer's link, which every renewal of the invitation shares.
    token TEXT,
    PRIMARY KEY (bulk_id, line)
) STRICT, WITHOUT ROWID;
CREATE INDEX bulk_rows_by_authorization ON bulk_rows (id_rec);
