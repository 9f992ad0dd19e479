-- The invoice that a change was to, where it made no invoice or payment that would say so.
ALTER TABLE changes ADD COLUMN invoice_id INTEGER;
