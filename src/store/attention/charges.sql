-- Cycles that were not paid, or may not be.
SELECT 'failed:' || id, iif(reason_code IN ({ABOVE_CEILING}), 'ceiling', 'failed'),
    iif(reason_code IN ({ABOVE_CEILING}), 'ceiling', 'failed'), due, amount, reason_code, 'null',
    authorization_id, id, NULL
FROM charges c INDEXED BY charges_failed
WHERE state = 'failed' AND due >= ?4 AND NOT is_stranded AND reason_code IS NOT {PAYMENT_UNDONE}
    -- The bank may yet find the funds, until 21:00.
    AND NOT (reason_code IS {NO_FUNDS_BY_EVENING} AND attempt_due > {DAY_OF ?1 - {END_OF_TRIES_HOUR} * 3600e6})
    -- Its replacement has charged the same cycle.
    AND NOT EXISTS (
        SELECT 1 FROM handovers h CROSS JOIN invitations n ON n.id = h.invitation_id
        CROSS JOIN charges o ON o.authorization_id = n.authorization_id
        WHERE h.old_id = c.authorization_id AND +o.cycle = c.due AND +o.state <> 'cancelled'
    )
    AND (coalesce(retry_until < ?2, 1) OR EXISTS (
        SELECT 1 FROM authorizations
        WHERE id = c.authorization_id AND state IN ('cancelling', 'cancelled', 'concluded', 'expired', 'rejected')
    ))
UNION ALL
-- A debit withdrawn at the bank, and not by the merchant. A deleted payment is one that rules out any retry.
SELECT 'withdrawn:' || c.id, 'failed', 'withdrawn', c.due, c.amount, NULL, 'null', a.id, c.id, NULL
FROM charges c CROSS JOIN authorizations a ON a.id = c.authorization_id
WHERE c.state = 'cancelled' AND c.due >= ?4 AND NOT c.is_stranded AND a.state IN ('live', 'concluded') AND (
    a.biller = 'panel' AND c.instruction_id IS NOT NULL AND c.retry_scheduled IS NULL
    OR a.biller IS NULL AND +c.reason_code IN ({WITHDRAWN})
        AND NOT EXISTS (SELECT 1 FROM changes WHERE charge_id = c.id AND intent -> 'cancel_charge' IS NOT NULL AND +outcome = 'done')
)
UNION ALL
SELECT 'stranded:' || id, 'stranded', 'stranded', due, amount, NULL, 'null', authorization_id, id, NULL
FROM charges INDEXED BY charges_stranded WHERE is_stranded AND state <> 'paid'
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
SELECT 'unregistered:' || id || ':' || unbilled, 'unregistered', 'unregistered', unbilled, NULL, NULL, 'null', id, NULL, NULL
FROM dated
WHERE state = 'live' AND coalesce(biller, 'provider') = 'provider' AND unbilled <= date(?2, '+{MIN_LEAD_DAYS} days')
    AND unbilled <= coalesce(last_date, unbilled)
    AND NOT coalesce(next_date > date(?2, '+{MIN_LEAD_DAYS} days') AND next_date <= date(unbilled, '+5 days'), 0)
UNION ALL
-- While there is still time to adopt it.
SELECT 'unadopted:' || id || ':' || unbilled, 'unregistered', 'unadopted', unbilled, amount, NULL, 'null', id, NULL, NULL
FROM authorizations INDEXED BY authorizations_unadopted
WHERE state = 'live' AND biller = 'other' AND unbilled <= date(?2, '+7 days') AND unbilled <= coalesce(last_date, unbilled)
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
