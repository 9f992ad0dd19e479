-- The panel's own requests and jobs that have not come to an end.

-- A change younger than this is probably still waiting for its answer.
SELECT 'change:' || c.id, 'unknown', 'unconfirmed', {DAY_OF at},
    coalesce(
        intent ->> '$.refund.amount', intent ->> '$.edit_plan.edit.amount', intent ->> '$.create_plan.terms.amount',
        (SELECT amount FROM charges WHERE id = c.charge_id)
    ),
    NULL, intent, authorization_id, charge_id, plan_id
FROM changes c WHERE outcome = 'unknown' AND at < ?1 - 25e6
UNION ALL
SELECT 'one-off:' || change_id, 'unknown', 'one-off-in-doubt', cycle, o.amount, NULL, 'null', a.id, NULL, NULL
FROM one_offs o JOIN authorizations a ON a.id = o.authorization_id
WHERE NOT is_confirmed AND set_at < ?1 - 25e6 AND +a.state = 'live'
UNION ALL
SELECT 'price-change:' || id, 'job', 'price-change-stuck', day, amount, NULL, 'null', NULL, NULL, plan_id
FROM price_changes WHERE state NOT IN ('applied', 'cancelled') AND (state <> 'pending' OR problem <> 'null')
UNION ALL
SELECT 'handover:' || h.invitation_id, 'job', 'handover-stuck', h.boundary, NULL, NULL, 'null', a.id, NULL, NULL
FROM handovers h JOIN authorizations a ON a.id = h.old_id
WHERE h.is_open AND h.problem <> 'null'
UNION ALL
SELECT 'pause:' || id, 'job', iif(until IS NULL, 'cancellation-stuck', 'pause-stuck'), iif(until IS NULL, date(since, '-1 day'), since),
    NULL, NULL, 'null', authorization_id, NULL, NULL
FROM pauses WHERE failures > 0
UNION ALL
SELECT 'endpoint:' || id || ':' || failing_since, 'job', 'endpoint-failing', {DAY_OF failing_since}, NULL, NULL, 'null', NULL, NULL, NULL
FROM endpoints WHERE is_failing
UNION ALL
SELECT 'endpoint:' || p.id || ':' || max(d.id), 'job', 'events-undelivered', {DAY_OF max(e.at)}, NULL, NULL, 'null', NULL, NULL, NULL
FROM endpoints p CROSS JOIN deliveries d ON d.endpoint_id = p.id CROSS JOIN outgoing_events e ON e.position = d.event
WHERE NOT p.is_failing AND d.state = 'failed' AND e.kind <> 'test' GROUP BY p.id
