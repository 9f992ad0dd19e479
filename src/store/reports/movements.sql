-- The money that moved from day ?1 to ?2. From ?3 to ?4 the statement alone says what that was.
-- On other days, what the panel knows stands in for any entry that has yet to come.
SELECT e.day, iif(e.kind = 'refund' AND EXISTS (SELECT 1 FROM refunds WHERE provider_id = e.provider_id AND is_reversal), 'reversal', e.kind) AS kind,
    iif(e.kind = 'fee', 0, e.amount) AS gross, iif(e.kind = 'fee', -e.amount, e.fee) AS fee,
    coalesce(iif(e.kind = 'payment', (SELECT late_fees FROM sales WHERE sale_token = e.sale_token)), 0) AS late_fees,
    1 AS is_in_statement, e.sale_token, e.raw_kind AS remark, e.charge_id
FROM statement_entries e WHERE e.day BETWEEN ?1 AND ?2 AND NOT e.is_in_payment

UNION ALL
SELECT c.paid_on, 'payment', coalesce(u.amount, coalesce(c.amount, 0) + coalesce(s.late_fees, 0)), NULL, coalesce(s.late_fees, 0), 0,
    coalesce(u.sale_token, c.sale_token), NULL, c.id
FROM charges c INDEXED BY charges_by_payment LEFT JOIN sales s USING (sale_token)
LEFT JOIN unmatched_payments u ON c.reason_code = {PAID_SEPARATELY} AND u.settles_authorization = c.authorization_id AND u.settles_due = c.due
WHERE c.paid_on BETWEEN iif(?1 >= ?3, max(?1, date(?4, '+1 day')), ?1) AND ?2 AND c.paid_on NOT BETWEEN ?3 AND ?4
    AND c.reason_code IS NOT {PAID_IN_CASH} AND NOT EXISTS (SELECT 1 FROM statement_entries WHERE charge_id = c.id AND +kind = 'payment')

UNION ALL
-- Refunds have no id that both sides share, so the statement's are taken to be a sale's earliest.
SELECT {DAY_OF r.at}, iif(r.is_reversal, 'reversal', 'refund'), -r.amount, 0, 0, 0, r.sale_token, NULL, c.id
FROM refunds r INDEXED BY refunds_by_time CROSS JOIN charges c ON c.sale_token = r.sale_token
WHERE r.at >= {START_OF ?1} AND r.at < {START_OF date(?2, '+1 day')} AND {DAY_OF r.at} NOT BETWEEN ?3 AND ?4 AND r.state IN ('pending', 'paid')
    AND (SELECT sum(amount) FROM refunds WHERE sale_token = r.sale_token AND state IN ('pending', 'paid') AND (+at, provider_id) <= (r.at, r.provider_id)
            AND {DAY_OF at} >= iif({DAY_OF r.at} < ?3, '', ?3))
        > (SELECT -coalesce(sum(amount), 0) FROM statement_entries WHERE sale_token = r.sale_token AND +kind = 'refund' AND {DAY_OF r.at} >= ?3)

UNION ALL
SELECT coalesce(o.day, c.paid_on), 'outside', coalesce(o.amount, c.amount, 0), 0, 0, 0, NULL, o.note, c.id
FROM charges c LEFT JOIN outside_payments o ON o.authorization_id = c.authorization_id AND o.due = c.due
WHERE c.id IN (SELECT id FROM charges WHERE reason_code = {PAID_IN_CASH} UNION SELECT id FROM charges WHERE payments > 1)
    AND +c.state = 'paid' AND (c.reason_code IS {PAID_IN_CASH} OR o.due IS NOT NULL) AND coalesce(o.day, c.paid_on) BETWEEN ?1 AND ?2
