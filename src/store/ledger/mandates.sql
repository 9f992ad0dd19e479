-- The rest of a `Mandate`, after an authorization's own columns, for the subscriptions in ?1.
a.next_date, NULL AS next_amount, a.subscription_id, a.plan_id, a.read_at IS NOT NULL AS is_read, {WAS_LIVE} AS was_approved,
a.cycle_limit, a.verified_on, {WAS_REFUSED} AS was_refused,
a.biller IS 'panel' AND (SELECT is_billing_paused OR is_ineligible FROM policy) AS is_billing_stopped,
(SELECT at FROM transitions WHERE authorization_id = a.id AND state = a.state) AS state_since,
(SELECT at FROM transitions WHERE authorization_id = a.id AND state = 'cancelled') AS cancelled_at,
CASE WHEN a.state IN ('cancelling', 'cancelled') OR i.sign_up_outcome IS 'spare' THEN (
    SELECT max(at) FROM changes WHERE authorization_id = a.id AND intent -> 'cancel_authorization' IS NOT NULL AND +outcome <> 'not-done'
) END AS cancellation_sent_at,
CASE WHEN a.is_adopted THEN (SELECT intent ->> '$.adopt.from' FROM changes WHERE authorization_id = a.id AND intent -> 'adopt' IS NOT NULL ORDER BY id DESC) END AS adopted_from,
coalesce((SELECT outcome = 'done' FROM changes WHERE id = x.change_id), 0) AS is_withdrawn, coalesce(x.problem, 'null') AS cancellation_problem,
coalesce((SELECT reference FROM invitations WHERE token = i.token AND renewal = 0), a.reference) AS first_reference,
iif(NOT i.is_revoked, i.token) AS token, i.is_sign_up IS 1 AS is_sign_up, i.sign_up_outcome, i.first_payment AS joining_fee, i.list_price,
p.falls_back IS 1 AS plan_falls_back, p.payer_may_leave IS 1 AS payer_may_leave, (SELECT json_group_array(month) FROM skipped_months WHERE plan_id = a.plan_id) AS plan_skipped_months,
coalesce((SELECT problem FROM enforcement_failures WHERE authorization_id = a.id), 'null') AS enforcement_problem,
coalesce((
    SELECT json_object('amount', amount, 'cycle', cycle, 'set_at', set_at, 'is_confirmed', {BOOL is_confirmed})
    FROM one_offs WHERE authorization_id = a.id AND is_discount ORDER BY change_id DESC
), 'null') AS discounted_amount,
r.old_id AS replaces, r.boundary, iif(r.is_open, r.problem, 'null') AS replacement_problem,
(
    SELECT json_group_array(json_object('amount', amount, 'cycle', cycle, 'set_at', set_at, 'is_confirmed', {BOOL is_confirmed}))
    FROM (SELECT * FROM one_offs WHERE authorization_id = a.id AND NOT is_discount ORDER BY change_id)
) AS one_offs,
(SELECT max(change_id) FROM one_offs WHERE authorization_id = a.id AND NOT is_discount) AS last_one_off_change,
coalesce((
    SELECT json_array(iif(a.biller = 'panel', {BILLED_FROM c}, day), amount) FROM price_changes c
    WHERE plan_id = a.plan_id AND state NOT IN ('applied', 'cancelled') AND state = 'pending'
), 'null') AS price_change,
-- The scheduled prices that its plan took while the panel was billing it, newest first.
CASE WHEN a.biller = 'panel' AND a.mode = 'variable' THEN (
    SELECT json_group_array(json_object('day', day, 'amount', amount, 'before', before)) FROM (
        SELECT {BILLED_FROM c} AS day, c.amount, old.amount AS before FROM price_changes c
        JOIN plan_prices old ON old.id = (SELECT max(id) FROM plan_prices WHERE plan_id = c.plan_id AND seen_at <= c.created_at)
        WHERE c.plan_id = a.plan_id AND c.state = 'applied'
            AND (SELECT min(seen_at) FROM plan_prices WHERE plan_id = c.plan_id AND id > old.id) > coalesce(
                (SELECT max(at) FROM changes WHERE authorization_id = a.id AND intent -> 'adopt' IS NOT NULL), a.created_at
            )
        ORDER BY c.id DESC
    )
) ELSE '[]' END AS applied_changes,
(
    SELECT json_group_array(json_object('cycle', cycle, 'amount', amount, 'problem', json(problem), 'is_missed', {BOOL try_after IS NULL}, 'was_stopped', {BOOL was_stopped}))
    FROM held_cycles WHERE authorization_id = a.id
) AS held_cycles
FROM authorizations a LEFT JOIN plans p ON p.id = a.plan_id LEFT JOIN invitations i ON i.authorization_id = a.id
LEFT JOIN replacements r ON r.invitation_id = i.id LEFT JOIN cancellations x ON x.authorization_id = a.id
WHERE a.subscription_id IN (SELECT value FROM json_each(?1))
-- An invitation's authorization may show long after it, so the invitation gives its place.
ORDER BY coalesce(i.newer_than, +a.id)
