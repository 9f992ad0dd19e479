-- Cycles that may not be paid, or should not have been.
-- A debit of a paused cycle, or of one after the payer's last day, that was made or can no longer be stopped.
SELECT DISTINCT 'not-skipped:' || c.id, 'refund', 'not-skipped', c.due, c.amount - c.refunded, NULL, 'null', c.authorization_id, c.id, NULL
FROM pauses s CROSS JOIN charges c ON c.authorization_id = s.authorization_id
WHERE coalesce(c.cycle, '') >= +s.since AND coalesce(+c.cycle < s.until, 1) AND coalesce(+c.amount > c.refunded, 1) AND (
    +c.state = 'paid' AND coalesce(+c.reason_code NOT IN ({PAID_BY_OTHER_MEANS}), 1)
    OR +c.state IN ('pending', 'scheduled') AND ?1 >= {START_OF c.due} - (24 - {CUT_OFF_HOUR}) * 3600e6
)
UNION ALL
SELECT 'stranded:' || id, 'stranded', 'stranded', due, amount, NULL, 'null', authorization_id, id, NULL
FROM charges c INDEXED BY charges_stranded WHERE is_stranded AND {IS_UNPAID}
UNION ALL
SELECT 'state:' || id || ':' || coalesce(raw_state, ''), iif(reason_code IS {DISPUTED}, 'money', 'unknown'),
    iif(reason_code IS {DISPUTED}, 'disputed', 'unknown-state'), due, amount, coalesce(reason_code, raw_state), 'null',
    authorization_id, id, NULL
FROM charges c WHERE state = 'unknown' AND (due >= ?4 OR reason_code IS {DISPUTED})
UNION ALL
-- Its day is long over, and the provider has reported neither payment nor failure.
SELECT 'no-result:' || c.id, 'unknown', 'no-result', c.due, c.amount, NULL, 'null', a.id, c.id, NULL
FROM charges c CROSS JOIN authorizations a ON a.id = c.authorization_id
WHERE c.state IN ('pending', 'scheduled') AND c.due BETWEEN ?4 AND date(?2, '-3 days') AND c.attempt_due <= date(?2, '-3 days')
    AND NOT c.is_stranded AND NOT (+c.state = 'pending' AND c.failures = 0 AND a.biller IS 'panel')
UNION ALL
-- The provider may have moved the due date a few days, to a business day.
SELECT 'unregistered:' || id || ':' || cycle, 'unregistered', 'unregistered', cycle, NULL, NULL, 'null', id, NULL, NULL
FROM (
    SELECT id, id AS authorization_id, last_date, next_date,
        coalesce((SELECT max(until) FROM pauses WHERE authorization_id = a.id AND unbilled >= since AND unbilled < until), unbilled) AS cycle
    FROM authorizations a
    WHERE state = 'live' AND coalesce(biller, 'provider') = 'provider' AND unbilled <= date(?2, '+{MIN_LEAD_DAYS} days')
) expected
WHERE cycle <= date(?2, '+{MIN_LEAD_DAYS} days') AND cycle <= coalesce(last_date, cycle) AND NOT {IS_SKIPPED expected}
    AND NOT coalesce(next_date > date(?2, '+{MIN_LEAD_DAYS} days') AND next_date <= date(cycle, '+5 days'), 0)
UNION ALL
-- While there is still time to adopt it.
SELECT 'unadopted:' || id || ':' || unbilled, 'unregistered', 'unadopted', unbilled, amount, NULL, 'null', id, NULL, NULL
FROM authorizations INDEXED BY authorizations_unadopted
WHERE state = 'live' AND biller = 'other' AND unbilled <= date(?2, '+7 days') AND unbilled <= coalesce(last_date, unbilled)
    AND NOT EXISTS (SELECT 1 FROM pauses WHERE authorization_id = authorizations.id AND until IS NULL AND since <= unbilled)
UNION ALL
-- Created, and still not with the payer's bank.
SELECT 'undebited:' || c.id, 'unregistered', 'unregistered', c.due, c.amount, NULL, 'null', a.id, c.id, NULL
FROM charges c CROSS JOIN authorizations a ON a.id = c.authorization_id
WHERE c.state = 'pending' AND c.due <= date(?2, '+1 day') AND c.failures = 0 AND NOT c.is_stranded AND a.biller = 'panel'
UNION ALL
SELECT iif(try_after IS NULL, 'missed:', 'bill:') || a.id || ':' || h.cycle, iif(try_after IS NULL, 'unregistered', 'job'),
    iif(try_after IS NULL, 'missed', 'bill-stuck'), h.cycle, h.amount, NULL, 'null', a.id, NULL, NULL
FROM uncharged_cycles h CROSS JOIN authorizations a ON a.id = h.authorization_id
WHERE (try_after IS NULL OR +a.state = 'live')
    AND NOT EXISTS (
        SELECT 1 FROM transitions
        WHERE authorization_id = a.id AND state = 'cancelled' AND at < {START_OF h.cycle}
    )
