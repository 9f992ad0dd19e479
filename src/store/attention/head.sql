-- ?1 is now and ?2 today. ?3 and ?4 are the horizon, as an instant and as a day.
dated AS NOT MATERIALIZED (SELECT *, {DAY_OF created_at} AS created_on FROM authorizations),
-- Payments that get an item of their own. One that the merchant asked for is held against debts for 60 days.
unmatched AS MATERIALIZED (
    SELECT * FROM payers_payments
    WHERE paid_at >= ?3 AND (NOT is_requested OR settles_due IS NOT NULL OR paid_at >= ?1 - 60 * 86400000000) AND is_a_payers
),
-- The account's other sales and their refunds, until staff close the item that sums them.
-- `position` tells which of them staff had been shown by then.
other_payments AS (
    SELECT sale_token, amount, paid_at AS at, seen_at AS position FROM unmatched_payments
    WHERE closed_with IS NULL AND paid_at >= ?3
        AND (+has_payer = 0 OR +is_requested AND sale_token NOT IN (SELECT sale_token FROM unmatched))
),
other_refunds AS (
    SELECT provider_id, sale_token, amount, at, seen_in AS position FROM refunds r
    WHERE at >= ?3 AND closed_with IS NULL AND state <> 'failed'
        AND NOT EXISTS (SELECT 1 FROM charges WHERE sale_token = r.sale_token)
        -- A payer's own item, while it is open, is for what is left after its refunds.
        AND NOT EXISTS (
            SELECT 1 FROM unmatched_payments WHERE sale_token = r.sale_token AND +has_payer AND NOT is_requested
                AND NOT EXISTS (SELECT 1 FROM closed_items WHERE key = 'unmatched:' || r.sale_token)
        )
)
