-- The unmatched payments of the ledgers in ?1: those that are already for one of their invoices, and
-- those of the rest that are by their payers.
WITH own AS (
    SELECT a.customer_id, a.payer_document, a.code_id, a.reference
    FROM json_each(?1) CROSS JOIN subscriptions s ON s.ledger_id = value CROSS JOIN authorizations a ON a.subscription_id = s.id
    WHERE EXISTS (SELECT 1 FROM unmatched_payments WHERE has_payer = 1)
),
tokens (sale_token) AS (
    SELECT sale_token FROM payments WHERE ledger_id IN (SELECT value FROM json_each(?1)) AND +charge_id IS NULL
    UNION SELECT u.sale_token FROM own CROSS JOIN unmatched_payments u
        ON u.customer_id = own.customer_id OR u.payer_document = own.payer_document OR u.code = own.code_id OR u.code = own.reference
    WHERE +u.has_payer
),
found AS MATERIALIZED (SELECT u.*, {PAYER_OF u} AS authorization_id FROM tokens CROSS JOIN unmatched_payments u USING (sale_token))
SELECT f.*, coalesce(
    (SELECT ledger_id FROM payments WHERE sale_token = f.sale_token AND charge_id IS NULL),
    (SELECT ledger_id FROM authorizations a JOIN subscriptions s ON s.id = a.subscription_id WHERE a.id = f.authorization_id),
    0
) AS ledger_id
FROM found f ORDER BY paid_at, sale_token
