-- The items that come by the thousand, for the authorizations in `own`. Each depends only on rows
-- that have a review trigger, and on times that `next_review.sql` knows.
-- An authorization made elsewhere may have no plan, which matches any.

-- A payer has one open item, named after their latest failure, for all that they have left unpaid.
SELECT key, concern, cause, due, (
    SELECT sum(c.amount) FROM authorizations b CROSS JOIN charges c INDEXED BY charges_unpaid ON c.authorization_id = b.id
    WHERE (b.payer_id = latest.payer_id OR b.id = latest.authorization_id) AND {IS_UNPAID}
        AND NOT c.is_stranded AND c.reason_code IS NOT {PAYMENT_UNDONE}
), reason_code, 'null', authorization_id, charge_id, NULL
FROM (
    SELECT *, row_number() OVER (PARTITION BY debtor ORDER BY due DESC, charge_id DESC) AS rank
    FROM uncollected WHERE key NOT IN (SELECT key FROM closed_items)
) latest WHERE rank = 1
UNION ALL
SELECT key, concern, cause, due, amount, reason_code, 'null', authorization_id, charge_id, NULL
FROM uncollected WHERE key IN (SELECT key FROM closed_items)
UNION ALL
SELECT 'paid-in-vain:' || charge_id, 'paid-in-vain', 'paid-in-vain', due, amount, NULL, 'null', authorization_id, charge_id, NULL
FROM unused_first_payments WHERE authorization_id IN reviewed AND +state IN ('rejected', 'expired') AND +due >= ?4
UNION ALL
-- An invitation that came to nothing, unless the payer has since had another or has one standing.
SELECT 'invitation:' || id,
    CASE state WHEN 'expired' THEN 'expired' WHEN 'rejected' THEN 'refused' ELSE 'unknown' END,
    CASE state WHEN 'rejected' THEN 'refused' WHEN 'waiting' THEN 'code-lost' ELSE state END,
    created_on, NULL, reason_code, 'null', id, NULL, NULL
FROM own a
WHERE state IN ('expired', 'rejected', 'not-created', 'waiting') AND created_at >= ?3
    AND (state <> 'waiting' OR EXISTS (SELECT 1 FROM invitations WHERE authorization_id = a.id AND qr_code IS NULL))
    AND NOT EXISTS (SELECT 1 FROM charges WHERE authorization_id = a.id AND +state = 'paid')
    -- People who look at a sign-up and leave are no work for staff.
    AND NOT EXISTS (SELECT 1 FROM invitations WHERE authorization_id = a.id AND is_sign_up)
    -- The item for that payment already says what to do.
    AND NOT EXISTS (
        SELECT 1 FROM unused_first_payments WHERE payer_document = a.payer_document AND +plan_id = a.plan_id
            AND +state IN ('rejected', 'expired') AND +due >= ?4
            AND NOT EXISTS (SELECT 1 FROM closed_items WHERE key = 'paid-in-vain:' || charge_id)
    )
    AND NOT EXISTS (
        SELECT 1 FROM authorizations b
        WHERE (b.payer_document = a.payer_document OR b.customer_id = a.customer_id)
            AND +b.id <> a.id AND coalesce(+b.plan_id = a.plan_id, 1)
            AND NOT EXISTS (
                SELECT 1 FROM handovers h JOIN invitations n ON n.id = h.invitation_id
                WHERE h.old_id = b.id AND n.authorization_id = a.id
            )
            AND (
                (+b.created_at, +b.id) > (a.created_at, a.id) OR +b.state = 'live'
                OR +b.state IN ('waiting', 'approving') AND a.state <> 'waiting'
                OR +b.state IN ('cancelling', 'cancelled', 'concluded') AND +b.created_at >= a.created_at
            )
    )
UNION ALL
-- Cancelled outside the panel within a paid period, by a payer who has no other. It stays for 30 days
-- after the last cycle paid for, or with only a first payment until the first date.
SELECT 'cancelled:' || id, 'cancelled', 'cancelled', date(unpaid_from, '-1 day'),
    (SELECT amount FROM charges WHERE authorization_id = a.id AND +cycle = last_paid),
    (SELECT cause FROM cancellations WHERE id = a.id), 'null', id, NULL, NULL
FROM (
    SELECT *, coalesce((SELECT min(cycle) FROM charges WHERE authorization_id = a.id AND +cycle > a.last_paid), unbilled) AS unpaid_from
    FROM (
        SELECT a.*, (
            SELECT max(coalesce(cycle, '')) FROM charges WHERE authorization_id = a.id AND +state = 'paid' AND +amount > refunded
        ) AS last_paid
        FROM own a WHERE state = 'cancelled' AND unbilled > date(?2, '-30 days')
    ) a
    WHERE last_paid IS NOT NULL
) a
WHERE unpaid_from > iif(last_paid = '', ?2, date(?2, '-30 days'))
    AND unpaid_from > coalesce((
        SELECT {DAY_OF at} FROM transitions WHERE authorization_id = a.id AND state = 'cancelled'
    ), ?2)
    AND coalesce(reason_code NOT IN ({NOT_BY_PAYER}), 1)
    AND NOT EXISTS (
        SELECT 1 FROM changes WHERE authorization_id = a.id AND intent -> 'cancel_authorization' IS NOT NULL AND +outcome <> 'not-done'
    )
    -- While the account is ineligible, those that this cancelled can only wait.
    AND NOT EXISTS (
        SELECT 1 FROM policy, cancellations c WHERE is_ineligible AND c.id = a.id AND (cause = {LOST_ELIGIBILITY} OR last_paid = '')
    )
    AND NOT EXISTS (
        SELECT 1 FROM authorizations b
        WHERE (b.payer_document = a.payer_document OR b.customer_id = a.customer_id)
            AND +b.id <> a.id AND coalesce(+b.plan_id = a.plan_id, 1)
            AND (+b.state IN ('waiting', 'approving', 'live') OR (+b.created_at, +b.id) > (a.created_at, a.id))
    )
UNION ALL
-- The later of two, unless one is on its way to replacing the other.
SELECT 'duplicate:' || id, 'duplicate', 'duplicate', created_on, NULL, NULL, 'null', id, NULL, NULL
FROM own a
WHERE state = 'live' AND created_at >= ?3 AND EXISTS (
    SELECT 1 FROM authorizations b
    WHERE b.payer_document = a.payer_document AND +b.state = 'live' AND (coalesce(b.created_at, 0), +b.id) < (a.created_at, a.id)
        AND coalesce(+b.plan_id = a.plan_id, +b.amount = a.amount AND b.frequency = a.frequency)
        AND NOT EXISTS (
            SELECT 1 FROM handovers h JOIN invitations n ON n.id = h.invitation_id
            WHERE h.old_id IN (a.id, b.id) AND h.is_open AND n.authorization_id IN (a.id, b.id)
        )
)
UNION ALL
-- The public page cannot look at a document's past, so it may charge days that are already paid.
SELECT 'overlap:' || a.id, 'duplicate', 'overlap', a.first_date, NULL, NULL, 'null', a.id, NULL, NULL
FROM own a CROSS JOIN invitations i ON i.authorization_id = a.id
WHERE i.is_sign_up AND +a.state = 'live' AND +a.first_date >= date(?2, '-30 days') AND EXISTS (
    SELECT 1 FROM authorizations b CROSS JOIN charges c ON c.authorization_id = b.id
    WHERE b.payer_document = a.payer_document AND +b.plan_id = a.plan_id AND +b.state IN ('cancelling', 'cancelled')
        AND +c.state = 'paid' AND +c.cycle IS NOT NULL AND +c.amount > c.refunded
        AND coalesce((SELECT min(cycle) FROM charges WHERE authorization_id = b.id AND +cycle > c.cycle), b.unbilled) > a.first_date
)
