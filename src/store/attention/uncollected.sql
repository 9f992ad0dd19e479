-- Unpaid charges that only a person can now collect. `stored.sql` joins those of one payer.
SELECT iif(c.state = 'failed', 'failed:', 'withdrawn:') || c.id AS key,
    iif(c.state = 'failed' AND c.reason_code IN ({ABOVE_CEILING}), 'ceiling', 'failed') AS concern,
    CASE WHEN c.state = 'cancelled' THEN 'withdrawn' WHEN c.reason_code IN ({ABOVE_CEILING}) THEN 'ceiling' ELSE 'failed' END AS cause,
    c.due, c.amount, iif(c.state = 'failed', c.reason_code) AS reason_code, c.authorization_id, c.id AS charge_id,
    a.payer_id, coalesce(a.payer_id, -a.id) AS debtor
FROM own a CROSS JOIN charges c INDEXED BY charges_unpaid ON c.authorization_id = a.id
WHERE c.state IN ('failed', 'cancelled') AND c.due >= ?4 AND NOT c.is_stranded AND c.reason_code IS NOT {PAYMENT_UNDONE}
    AND iif(
        c.state = 'cancelled',
        a.state IN ('live', 'concluded'),
        -- The bank may yet find the funds, until 21:00.
        NOT (c.reason_code IS {NO_FUNDS_BY_EVENING} AND c.attempt_due > {DAY_OF ?1 - {END_OF_TRIES_HOUR} * 3600e6})
            AND (coalesce(c.retry_until < ?2, 1) OR a.state IN ('cancelling', 'cancelled', 'concluded', 'expired', 'rejected'))
    )
    AND {IS_UNPAID}
