-- The money that moved from day ?1 to ?2. From ?3 to ?4 the statement alone says what that was.
-- On other days, what the panel knows stands in for any entry that has yet to come.
SELECT e.day, iif(e.kind = 'refund' AND EXISTS (SELECT 1 FROM refunds WHERE provider_id = e.provider_id AND is_reversal), 'reversal', e.kind) AS kind,
    iif(e.kind = 'fee', 0, e.amount) AS gross, iif(e.kind = 'fee', -e.amount, e.fee) AS fee,
    coalesce(iif(e.kind = 'payment', (SELECT late_fees FROM sales WHERE sale_token = e.sale_token)), 0) AS late_fees,
    1 AS is_in_statement, e.sale_token, e.raw_kind AS remark, coalesce(e.charge_id, {INVOICE_OF_SALE e.sale_token}) AS charge_id
FROM statement_entries e WHERE e.day BETWEEN ?1 AND ?2 AND NOT e.is_in_payment

UNION ALL
SELECT c.paid_on, 'payment', coalesce(c.amount, 0) + coalesce(s.late_fees, 0), NULL, coalesce(s.late_fees, 0), 0, c.sale_token, NULL, c.id
FROM charges c INDEXED BY charges_by_payment LEFT JOIN sales s USING (sale_token)
WHERE c.paid_on BETWEEN iif(?1 >= ?3, max(?1, date(?4, '+1 day')), ?1) AND ?2 AND c.paid_on NOT BETWEEN ?3 AND ?4
    AND coalesce(c.reason_code NOT IN ({PAID_OUTSIDE_ITS_SALE}), 1)
    AND NOT EXISTS (SELECT 1 FROM statement_entries WHERE charge_id = c.id AND +kind = 'payment')
UNION ALL
SELECT p.day, 'payment', p.amount, NULL, 0, 0, p.sale_token, NULL, {INVOICE_OF_SALE p.sale_token} FROM payments p
WHERE (charge_id IS NULL OR method = 'cash') AND method <> 'cash' AND p.day BETWEEN ?1 AND ?2 AND p.day NOT BETWEEN ?3 AND ?4
    AND NOT EXISTS (SELECT 1 FROM statement_entries WHERE sale_token = p.sale_token AND +kind = 'payment')

UNION ALL
-- Refunds have no id that both sides share, so the statement's are taken to be a sale's earliest.
SELECT {DAY_OF r.at}, iif(r.is_reversal, 'reversal', 'refund'), -r.amount, 0, 0, 0, r.sale_token, NULL,
    coalesce(c.id, {INVOICE_OF_SALE r.sale_token}) AS number
FROM refunds r INDEXED BY refunds_by_time LEFT JOIN charges c ON c.sale_token = r.sale_token
WHERE number IS NOT NULL AND r.at >= {START_OF ?1} AND r.at < {START_OF date(?2, '+1 day')} AND {DAY_OF r.at} NOT BETWEEN ?3 AND ?4 AND r.state IN ('pending', 'paid')
    AND (SELECT sum(amount) FROM refunds WHERE sale_token = r.sale_token AND state IN ('pending', 'paid') AND (+at, provider_id) <= (r.at, r.provider_id)
            AND {DAY_OF at} >= iif({DAY_OF r.at} < ?3, '', ?3))
        > (SELECT -coalesce(sum(amount), 0) FROM statement_entries WHERE sale_token = r.sale_token AND +kind = 'refund' AND {DAY_OF r.at} >= ?3)

UNION ALL
SELECT day, 'outside', amount, 0, 0, 0, NULL, note, (SELECT invoice_id FROM allocations WHERE payment_id = p.id ORDER BY +id)
FROM payments p WHERE (charge_id IS NULL OR method = 'cash') AND method = 'cash' AND day BETWEEN ?1 AND ?2
UNION ALL
SELECT handed_back_on, 'outside', -handed_back, 0, 0, 0, NULL, note, (SELECT invoice_id FROM allocations WHERE payment_id = p.id ORDER BY +id)
FROM payments p WHERE handed_back_on BETWEEN ?1 AND ?2
