-- Money that came or went, and that the charges alone would not show.
SELECT 'paid-in-vain:' || charge_id, 'paid-in-vain', 'paid-in-vain', due, amount, NULL, 'null', authorization_id, charge_id, NULL
FROM unused_first_payments WHERE state IN ('rejected', 'expired') AND due >= ?4
UNION ALL
SELECT 'unmatched:' || sale_token, 'money', 'unmatched', date(paid_at / 1e6, 'unixepoch', '-3 hours'), amount, NULL, 'null',
    authorization_id, coalesce((SELECT id FROM charges WHERE authorization_id = settles_authorization AND +due = settles_due), owed_id), NULL
FROM unmatched WHERE paid_at >= ?3 AND is_a_payers
UNION ALL
SELECT 'other-payments:' || min(seen_at), 'money', 'other-payments', date(max(at) / 1e6, 'unixepoch', '-3 hours'), sum(amount),
    NULL, 'null', NULL, NULL, NULL
FROM other_payments HAVING count(*) > 0
UNION ALL
SELECT 'other-refunds:' || min(at), 'money', 'other-refunds', date(max(at) / 1e6, 'unixepoch', '-3 hours'), sum(amount),
    NULL, 'null', NULL, NULL, NULL
FROM other_refunds HAVING count(*) > 0
UNION ALL
-- A failed refund is gone from here once as much has been refunded after it.
SELECT 'refund:' || r.provider_id || iif(r.state = 'failed', ':failed', ''), 'money',
    CASE r.state WHEN 'awaiting-approval' THEN 'refund-held' WHEN 'unknown' THEN 'refund-unknown' WHEN 'failed' THEN 'refund-failed'
        ELSE 'reversed' END,
    date(r.at / 1e6, 'unixepoch', '-3 hours'), r.amount, NULL, 'null', c.authorization_id, c.id, NULL
FROM refunds r CROSS JOIN charges c ON c.sale_token = r.sale_token
WHERE r.at >= ?3 AND CASE
    WHEN r.state IN ('pending', 'paid') THEN r.is_reversal
    WHEN r.state = 'failed' THEN NOT r.is_reversal AND r.amount > (
        SELECT coalesce(sum(amount), 0) FROM refunds WHERE sale_token = r.sale_token AND +at >= r.at AND state <> 'failed'
    )
    ELSE 1 END
UNION ALL
SELECT 'split:' || c.id, 'money', 'split-lost', c.due, s.split_amount, s.split_fault, 'null', c.authorization_id, c.id, NULL
FROM sales s INDEXED BY sales_with_split_fault CROSS JOIN charges c ON c.sale_token = s.sale_token
WHERE s.split_fault IS NOT NULL AND +c.due >= ?4 AND +c.state <> 'cancelled' AND coalesce(+c.amount > c.refunded, 1)
UNION ALL
SELECT 'undone:' || id, 'money', 'payment-undone', due, amount, reason_code, 'null', authorization_id, id, NULL
FROM charges c WHERE reason_code = 'PAYMENT_UNDONE'
UNION ALL
-- Gone once the excess has been refunded.
SELECT 'price:' || id, 'price', 'price-differs', due, abs(amount - expected), NULL, 'null', authorization_id, id, NULL
FROM charges c WHERE expected IS NOT NULL AND state NOT IN ('failed', 'cancelled')
    AND NOT (amount > expected AND amount - expected <= refunded)
UNION ALL
SELECT 'twice:' || id, 'price', 'paid-twice', due, amount, NULL, 'null', authorization_id, id, NULL
FROM charges c WHERE id IN (
    SELECT id FROM charges WHERE payments > 1
    UNION SELECT o.id FROM handovers h CROSS JOIN charges o ON o.authorization_id = h.old_id AND o.cycle >= h.charged_twice
) AND +state NOT IN ('failed', 'cancelled') AND amount > refunded
