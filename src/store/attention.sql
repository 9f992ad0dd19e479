-- ?1 is now and ?2 today. ?3 and ?4 are the horizon, as an instant and as a day.
-- Days made from instants are at UTC-3.
WITH priced AS NOT MATERIALIZED (
    SELECT a.*, date(a.created_at / 1e6, 'unixepoch', '-3 hours') AS created_on,
        iif(a.mode = 'variable', max(a.amount, coalesce(p.amount, 0)), a.amount) AS price
    FROM authorizations a LEFT JOIN plans p ON p.id = a.plan_id
),
items (key, concern, cause, day, at_stake, reason_code, intent, authorization_id, charge_id, plan_id) AS (
    SELECT 'failed:' || id,
        iif(reason_code IN ('AM02', 'MAXIMUM_AMOUNT_EXCEEDED'), 'ceiling', 'failed'),
        iif(reason_code IN ('AM02', 'MAXIMUM_AMOUNT_EXCEEDED'), 'ceiling', 'failed'),
        due, amount, reason_code, 'null', authorization_id, id, NULL
    FROM charges c INDEXED BY charges_failed
    WHERE state = 'failed' AND due >= ?4 AND NOT is_stranded
        -- The bank may yet find the funds, until 21:00.
        AND NOT (reason_code IS 'PAYMENT_OVERDUE' AND attempt_due > date(?1 / 1e6, 'unixepoch', '-24 hours'))
        -- Its replacement has charged the same cycle.
        AND NOT EXISTS (
            SELECT 1 FROM handovers h CROSS JOIN invitations n ON n.id = h.invitation_id CROSS JOIN charges o ON o.authorization_id = n.authorization_id
            WHERE h.old_id = c.authorization_id AND +o.cycle = c.due AND +o.state <> 'cancelled'
        )
        AND (coalesce(retry_until < ?2, 1) OR EXISTS (
            SELECT 1 FROM authorizations WHERE id = c.authorization_id
                AND state IN ('cancelling', 'cancelled', 'concluded', 'expired', 'rejected')
        ))

    UNION ALL
    -- A debit withdrawn at the bank. A deleted payment is one that rules out any retry.
    SELECT 'withdrawn:' || c.id, 'failed', 'withdrawn', c.due, c.amount, NULL, 'null', a.id, c.id, NULL
    FROM charges c CROSS JOIN authorizations a ON a.id = c.authorization_id
    WHERE c.state = 'cancelled' AND c.due >= ?4 AND c.instruction_id IS NOT NULL AND c.retry_scheduled IS NULL AND NOT c.is_stranded
        AND a.state IN ('live', 'concluded') AND a.biller = 'panel'

    UNION ALL
    SELECT 'stranded:' || id, 'stranded', 'stranded', due, amount, NULL, 'null', authorization_id, id, NULL
    FROM charges INDEXED BY charges_stranded WHERE is_stranded AND state <> 'paid'

    UNION ALL
    -- A first payment whose authorization was then refused. Gone once it is refunded.
    SELECT 'paid-in-vain:' || c.id, 'paid-in-vain', 'paid-in-vain', c.due, c.amount - c.refunded, NULL, 'null', a.id, c.id, NULL
    FROM authorizations a INDEXED BY authorizations_refused CROSS JOIN charges c ON c.authorization_id = a.id
    WHERE a.state = 'rejected' AND a.code_id IS NOT NULL AND +c.state = 'paid' AND +c.amount > c.refunded AND +c.due >= ?4

    UNION ALL
    -- Gone once the excess has been refunded.
    SELECT 'price:' || id, 'price', 'price-differs', due, abs(amount - expected), NULL, 'null', authorization_id, id, NULL
    FROM charges c
    WHERE expected IS NOT NULL AND state NOT IN ('failed', 'cancelled') AND NOT (amount > expected AND amount - expected <= refunded)

    UNION ALL
    SELECT 'twice:' || id, 'price', 'paid-twice', due, amount, NULL, 'null', authorization_id, id, NULL
    FROM charges c
    WHERE id IN (
            SELECT id FROM charges WHERE payments > 1
            UNION SELECT o.id FROM handovers h CROSS JOIN charges o ON o.authorization_id = h.old_id AND o.cycle >= h.charged_twice
        )
        AND +state NOT IN ('failed', 'cancelled')
        AND amount > refunded

    UNION ALL
    -- An invitation that came to nothing, until the payer has a newer one for that plan.
    SELECT 'invitation:' || id,
        CASE state WHEN 'expired' THEN 'expired' WHEN 'rejected' THEN 'refused' ELSE 'unknown' END,
        CASE state WHEN 'rejected' THEN 'refused' WHEN 'waiting' THEN 'code-lost' ELSE state END,
        created_on, price, reason_code, 'null', id, NULL, NULL
    FROM priced a
    WHERE state IN ('expired', 'rejected', 'not-created', 'waiting') AND created_at >= ?3
        AND NOT (code_id IS NOT NULL AND EXISTS (SELECT 1 FROM charges WHERE authorization_id = a.id))
        AND (state <> 'waiting' OR EXISTS (SELECT 1 FROM invitations WHERE authorization_id = a.id AND qr_code IS NULL))
        AND NOT EXISTS (
            SELECT 1 FROM authorizations
            WHERE payer_document = a.payer_document AND +plan_id = a.plan_id AND +created_at >= a.created_at AND +id > a.id
        )

    UNION ALL
    SELECT 'unlinked:' || n.id, 'unknown', 'unlinked', a.created_on, a.price, NULL, 'null', a.id, NULL, NULL
    FROM invitations n JOIN priced a ON a.id = n.authorization_id
    WHERE n.link IS NULL AND +a.state = 'waiting' AND n.created_at < ?1 - 300e6

    UNION ALL
    -- A change younger than this is probably still waiting for its answer.
    SELECT 'change:' || c.id, 'unknown', 'unconfirmed', date(at / 1e6, 'unixepoch', '-3 hours'),
        coalesce(intent ->> '$.refund.amount', intent ->> '$.edit_plan.edit.amount', intent ->> '$.create_plan.terms.amount',
            (SELECT amount FROM charges WHERE id = c.charge_id), (SELECT price FROM priced WHERE id = c.authorization_id)),
        NULL, intent, authorization_id, charge_id, plan_id
    FROM changes c
    WHERE outcome = 'unknown' AND at < ?1 - 25e6

    UNION ALL
    SELECT 'one-off:' || change_id, 'unknown', 'one-off-in-doubt', cycle, o.amount, NULL, 'null', a.id, NULL, NULL
    FROM one_offs o JOIN authorizations a ON a.id = o.authorization_id
    WHERE NOT is_confirmed AND set_at < ?1 - 25e6 AND +a.state = 'live'

    UNION ALL
    SELECT 'price-change:' || id, 'job', 'price-change-stuck', day, amount, NULL, 'null', NULL, NULL, plan_id
    FROM price_changes
    WHERE state NOT IN ('applied', 'cancelled') AND (state <> 'pending' OR problem <> 'null')

    UNION ALL
    SELECT 'handover:' || h.invitation_id, 'job', 'handover-stuck', n.first_date, a.price, NULL, 'null', a.id, NULL, NULL
    FROM handovers h JOIN invitations n ON n.id = h.invitation_id JOIN priced a ON a.id = h.old_id
    WHERE h.is_open AND h.problem <> 'null'

    UNION ALL
    -- The later of two, unless one is on its way to replacing the other.
    SELECT 'duplicate:' || id, 'duplicate', 'duplicate', created_on, price, NULL, 'null', id, NULL, NULL
    FROM priced a
    WHERE state = 'live' AND created_at >= ?3 AND EXISTS (
        SELECT 1 FROM authorizations b
        WHERE payer_document = a.payer_document AND +plan_id = a.plan_id AND +state = 'live' AND +id < a.id
            AND NOT EXISTS (
                SELECT 1 FROM handovers h JOIN invitations n ON n.id = h.invitation_id
                WHERE h.old_id = b.id AND h.is_open AND n.authorization_id = a.id
            )
    )

    UNION ALL
    -- The provider may have moved the due date a few days, to a business day.
    SELECT 'unregistered:' || id || ':' || unbilled, 'unregistered', 'unregistered', unbilled, price, NULL, 'null', id, NULL, NULL
    FROM priced
    WHERE state = 'live' AND coalesce(biller, 'provider') = 'provider' AND unbilled <= date(?2, '+2 days') AND unbilled <= coalesce(last_date, unbilled)
        AND NOT coalesce(next_date > date(?2, '+2 days') AND next_date <= date(unbilled, '+5 days'), 0)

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
    FROM held_cycles h CROSS JOIN authorizations a ON a.id = h.authorization_id
    WHERE NOT EXISTS (SELECT 1 FROM charges WHERE authorization_id = a.id AND +cycle = h.cycle)
        AND (try_after IS NULL OR +a.state = 'live')
        AND NOT EXISTS (
            SELECT 1 FROM transitions WHERE authorization_id = a.id AND state = 'cancelled' AND at < unixepoch(h.cycle, '+3 hours') * 1e6
        )
)
