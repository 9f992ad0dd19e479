-- The invoice that a change was to, where it made no invoice or payment that would say so.
ALTER TABLE changes ADD COLUMN invoice_id INTEGER;

-- Derived. Its subscription's beneficiary, which `folded_name` ends with so that every search finds it.
ALTER TABLE authorizations ADD COLUMN folded_beneficiary TEXT NOT NULL DEFAULT '';
