-- Money that came or went, and that the charges alone would not show.
SELECT 'unmatched:' || sale_token, 'money', 'unmatched', {DAY_OF paid_at}, kept, NULL, 'null',
    authorization_id, coalesce((SELECT id FROM charges WHERE authorization_id = settles_authorization AND +due = settles_due), owed_id), NULL
FROM unmatched
UNION ALL
-- What is left of such a payment after the charge that staff said it was for.
SELECT 'overpaid:' || u.sale_token, 'money', 'overpaid', {DAY_OF paid_at}, kept - c.amount, NULL, 'null',
    c.authorization_id, c.id, NULL
FROM unmatched u CROSS JOIN charges c ON c.authorization_id = u.settles_authorization AND +c.due = u.settles_due
WHERE u.settles_authorization IS NOT NULL AND kept > +c.amount
UNION ALL
-- A sum's key names one of its own sales, so that it is never the key of a sum already closed.
SELECT 'other-payments:' || max(position) || ':' || min(sale_token), 'money', 'other-payments', {DAY_OF max(at)}, sum(amount),
    NULL, 'null', NULL, NULL, NULL
FROM other_payments HAVING count(*) > 0
UNION ALL
SELECT 'other-refunds:' || max(position) || ':' || min(provider_id), 'money', 'other-refunds', {DAY_OF max(at)}, sum(amount),
    NULL, 'null', NULL, NULL, NULL
FROM other_refunds HAVING count(*) > 0
UNION ALL
-- The same two once they are closed, which only the list of closed items needs.
SELECT key, 'money', iif(key GLOB 'other-payments:*', 'other-payments', 'other-refunds'), {DAY_OF at},
    coalesce((SELECT sum(amount) FROM unmatched_payments WHERE closed_with = key), (SELECT sum(amount) FROM refunds WHERE closed_with = key)),
    NULL, 'null', NULL, NULL, NULL
FROM closed_items WHERE ?6 AND key GLOB 'other-*'
UNION ALL
-- A failed refund is gone from here once as much has been refunded after it.
SELECT 'refund:' || r.provider_id || iif(r.state = 'failed', ':failed', ''), 'money',
    CASE r.state WHEN 'awaiting-approval' THEN 'refund-held' WHEN 'unknown' THEN 'refund-unknown' WHEN 'failed' THEN 'refund-failed'
        ELSE 'reversed' END,
    {DAY_OF r.at}, r.amount, NULL, 'null', c.authorization_id, c.id, NULL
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
FROM charges c WHERE reason_code = {PAYMENT_UNDONE}
UNION ALL
-- Gone once the excess has been refunded.
SELECT 'price:' || id, 'price', 'price-differs', due, abs(amount - expected), NULL, 'null', authorization_id, id, NULL
FROM charges c WHERE expected IS NOT NULL AND state NOT IN ('failed', 'cancelled')
    AND NOT (amount > expected AND amount - expected <= refunded)
UNION ALL
SELECT 'twice:' || id, 'price', 'paid-twice', due, amount, NULL, 'null', authorization_id, id, NULL
FROM charges c WHERE id IN (
    SELECT id FROM charges WHERE payments > 1
    UNION SELECT o.id FROM handovers h CROSS JOIN charges o ON o.authorization_id = h.old_id AND o.cycle >= h.charged_twice WHERE h.charged_twice IS NOT NULL
) AND +state NOT IN ('failed', 'cancelled') AND amount > refunded
