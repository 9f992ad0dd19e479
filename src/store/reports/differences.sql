-- Where the statement and the charges disagree from day ?1 to ?2. From ?3 to ?4 there has been
-- time for each movement to show. Amounts are the statement's less the panel's.
SELECT 'payment-missing' AS kind, c.paid_on AS day, -coalesce(c.amount, 0) AS amount, c.sale_token, c.id AS charge_id, c.authorization_id
FROM charges c INDEXED BY charges_by_payment
WHERE c.paid_on BETWEEN max(?1, ?3) AND min(?2, ?4) AND coalesce(c.reason_code NOT IN ({PAID_OUTSIDE_ITS_SALE}), 1)
    AND NOT EXISTS (SELECT 1 FROM statement_entries WHERE charge_id = c.id AND +kind = 'payment')

UNION ALL
SELECT iif(is_paid, 'amount-differs', 'not-paid-here'), day, excess, sale_token, id, authorization_id FROM (
    SELECT c.id, c.authorization_id, max(e.day) AS day, max(e.sale_token) AS sale_token,
        c.state = 'paid' AND coalesce(c.reason_code NOT IN ({PAID_OUTSIDE_ITS_SALE}), 1) AS is_paid,
        CASE
            WHEN c.state <> 'paid' OR c.reason_code IN ({PAID_OUTSIDE_ITS_SALE}) THEN
                (SELECT sum(amount) FROM statement_entries WHERE charge_id = c.id AND +kind IN ('payment', 'refund', 'reversal'))
            -- A second payment that has been refunded is no difference any more.
            ELSE (SELECT sum(amount) FROM statement_entries WHERE charge_id = c.id AND (+kind = 'payment' OR +kind = 'refund' AND +sale_token IS NOT c.sale_token))
                - (c.amount + coalesce((SELECT late_fees FROM sales WHERE sale_token = c.sale_token), 0)) * iif(c.payments > 1 AND c.refunded >= c.amount, 2, 1)
        END AS excess,
        c.payments > 1 AND c.refunded >= c.amount AS is_mended
    FROM statement_entries e CROSS JOIN charges c ON c.id = e.charge_id
    WHERE e.day BETWEEN ?1 AND ?2 AND e.kind = 'payment' GROUP BY c.id
) WHERE excess > 0 OR excess < 0 AND is_paid AND NOT is_mended

UNION ALL
SELECT iif(listed > known, 'refund-unknown', 'refund-missing'), day, iif(listed > known, known, overdue) - listed, sale_token, id, authorization_id FROM (
    SELECT c.id, c.authorization_id, s.sale_token, max(s.day) AS day,
        (SELECT -coalesce(sum(amount), 0) FROM statement_entries WHERE sale_token = s.sale_token AND +kind = 'refund') AS listed,
        (SELECT coalesce(sum(amount), 0) FROM refunds WHERE sale_token = s.sale_token AND state IN ('pending', 'paid')) AS known,
        (SELECT coalesce(sum(amount), 0) FROM refunds WHERE sale_token = s.sale_token AND state = 'paid' AND {DAY_OF at} BETWEEN ?3 AND ?4) AS overdue
    FROM (
        SELECT sale_token, day FROM statement_entries WHERE day BETWEEN ?1 AND ?2 AND kind = 'refund'
        UNION ALL SELECT sale_token, {DAY_OF at} FROM refunds WHERE at >= {START_OF ?1} AND at < {START_OF date(?2, '+1 day')}
    ) s CROSS JOIN charges c ON c.sale_token = s.sale_token GROUP BY s.sale_token
) WHERE listed > known OR listed < overdue

UNION ALL
-- A refund that names no sale, to a payer who has paid for nothing but charges in the days that Pix allows for one.
SELECT 'refund-unknown', e.day, e.amount, NULL, NULL, (SELECT max(id) FROM authorizations WHERE payer_document = e.payer_document)
FROM statement_entries e WHERE e.day BETWEEN max(?1, ?3) AND min(?2, ?4) AND e.kind = 'refund' AND +e.sale_token IS NULL
    AND EXISTS (
        SELECT 1 FROM authorizations a CROSS JOIN charges c ON c.authorization_id = a.id
        WHERE a.payer_document = e.payer_document AND +c.paid_on <= e.day AND +c.amount - c.refunded >= -e.amount
    )
    AND NOT EXISTS (
        SELECT 1 FROM statement_entries WHERE day BETWEEN date(e.day, '-90 days') AND e.day
            AND +payer_document = e.payer_document AND +kind = 'payment' AND +charge_id IS NULL
    )

UNION ALL
SELECT 'unmatched', day, coalesce(at_stake, 0), substr(key, length('unmatched:') + 1), NULL, authorization_id FROM worklist_items
WHERE key GLOB 'unmatched:*' AND day BETWEEN ?1 AND ?2 AND key NOT IN (SELECT key FROM closed_items)
