-- Each `StoredCharge` of the authorizations in ?1, oldest first.
SELECT c.*, a.provider_id AS id_rec, a.payer_name, a.payer_id, p.title AS plan_title,
    coalesce(s.late_fees, 0) AS late_fees, s.split_fault, s.split_amount, s.link,
    (SELECT coalesce(sum(amount), 0) FROM refunds WHERE c.refunded > 0 AND sale_token = c.sale_token AND state = 'pending') AS refunding,
    (SELECT coalesce(sum(amount), 0) FROM refunds WHERE sale_token = c.sale_token AND state IN ('awaiting-approval', 'unknown')) AS held_refunds,
    CASE WHEN c.state = 'cancelled' THEN (
        SELECT intent ->> '$.cancel_charge.reason' FROM changes
        WHERE charge_id = c.id AND intent -> 'cancel_charge' IS NOT NULL AND +outcome <> 'not-done' ORDER BY id DESC
    ) END AS cancellation_reason,
    CASE WHEN c.reason_code = {DISPUTED} THEN (
        SELECT min(at) FROM charge_facts WHERE authorization_id = a.id AND +sale_token = c.sale_token AND reason_code = c.reason_code
    ) END AS disputed_at
FROM json_each(?1) CROSS JOIN authorizations a ON a.id = value CROSS JOIN charges c ON c.authorization_id = a.id
LEFT JOIN plans p ON p.id = a.plan_id LEFT JOIN sales s ON s.sale_token = c.sale_token
ORDER BY +c.due, +c.id
