-- For each authorization in `own`, the next moment at which time alone may change its items or its debts.
INSERT INTO reviews SELECT id, min(at) FROM (
    -- A failed charge becomes an item when its retries, and the day's tries, are over.
    SELECT a.id, CAST(iif(is_retries, {START_OF date(c.retry_until, '+1 day')}, {START_OF c.attempt_due} + {END_OF_TRIES_HOUR} * 3600e6) AS INTEGER) AS at
    FROM own a CROSS JOIN charges c INDEXED BY charges_unpaid ON c.authorization_id = a.id
    CROSS JOIN (SELECT 0 AS is_retries UNION ALL SELECT 1)
    WHERE {IS_UNPAID}
    UNION ALL
    -- A debt is overdue from the day after its date.
    SELECT authorization_id, CAST({START_OF date(due, '+1 day')} AS INTEGER) FROM debts WHERE authorization_id IN reviewed AND NOT is_overdue
    UNION ALL
    -- These two go away after their day, or 30 days after it.
    SELECT authorization_id, CAST({START_OF date(day, later)} AS INTEGER)
    FROM stored_items CROSS JOIN (SELECT '+1 day' AS later UNION ALL SELECT '+31 days')
    WHERE authorization_id IN reviewed AND cause IN ('cancelled', 'overlap')
) WHERE at > ?1 GROUP BY id
