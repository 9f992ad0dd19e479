-- Nothing is posted to an address before this time, as its last 429 asked.
ALTER TABLE endpoints ADD COLUMN waits_until INTEGER NOT NULL DEFAULT 0;

-- The request was under way in a database that a restore replaced, so it must not be sent again.
ALTER TABLE api_requests ADD COLUMN is_unverifiable INTEGER NOT NULL DEFAULT 0;

-- Every page asks whether a cycle in its window lacks a charge.
CREATE INDEX upcoming_debits_unbilled ON upcoming_debits (due) WHERE needs_billing;

-- Asaas's waivers of a fee, and its return of a refund that was called off.
UPDATE statement_entries SET kind = iif(raw_kind = 'REFUND_REQUEST_CANCELLED', 'refund', 'fee')
WHERE kind = 'other' AND raw_kind IN ('FREE_PAYMENT_USE', 'PROMOTIONAL_CODE_CREDIT', 'PROMOTIONAL_CODE_DEBIT', 'REFUND_REQUEST_CANCELLED');
