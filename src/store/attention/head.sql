-- ?1 is now and ?2 today. ?3 and ?4 are the horizon, as an instant and as a day.
-- Days made from instants are at UTC-3.
priced AS NOT MATERIALIZED (
    SELECT a.*, date(a.created_at / 1e6, 'unixepoch', '-3 hours') AS created_on,
        iif(a.mode = 'variable', max(a.amount, coalesce(p.amount, 0)), a.amount) AS price
    FROM authorizations a LEFT JOIN plans p ON p.id = a.plan_id
),
-- The merchant's other sales and their refunds, since staff last closed the item for each.
other_payments AS (
    SELECT sale_token, amount, paid_at AS at, seen_at FROM unmatched
    WHERE paid_at >= ?3 AND NOT is_a_payers
        AND seen_at > (SELECT coalesce(max(at), 0) FROM closed_items WHERE key GLOB 'other-payments:*')
),
other_refunds AS (
    SELECT sale_token, amount, at FROM refunds r
    WHERE at > (SELECT coalesce(max(at), ?3) FROM closed_items WHERE key GLOB 'other-refunds:*') AND state <> 'failed'
        AND NOT EXISTS (SELECT 1 FROM charges WHERE sale_token = r.sale_token)
)
