-- Whose the movement `m` is, as JSON. A closed month keeps this, so it names a payer by their id alone.
(
    SELECT json_object('due', coalesce(c.due, v.due), 'plan_title', p.title, 'id_rec', a.provider_id, 'payer_id', coalesce(a.payer_id, y.id),
        'payer_name', iif(coalesce(a.payer_id, y.id) IS NULL, a.payer_name), 'payer_document', iif(coalesce(a.payer_id, y.id) IS NULL, a.payer_document), 'beneficiary', s.beneficiary,
        'reference', (SELECT reference FROM authorizations WHERE subscription_id = s.id AND +reference IS NOT NULL ORDER BY +id))
    FROM (SELECT 1) LEFT JOIN charges c ON c.id = m.charge_id LEFT JOIN invoices v ON v.id = coalesce(c.invoice_id, m.charge_id)
    LEFT JOIN plans p ON p.id = coalesce(c.plan_id, v.plan_id) LEFT JOIN payers y ON y.id = v.ledger_id
    LEFT JOIN authorizations a ON a.id = coalesce(c.authorization_id, v.authorization_id) LEFT JOIN subscriptions s ON s.id = v.subscription_id
)
