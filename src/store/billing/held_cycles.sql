-- Cycles that the panel could not charge. One stops counting once it has a charge, whoever made that.
SELECT * FROM held_cycles h
WHERE NOT EXISTS (SELECT 1 FROM charges WHERE authorization_id = h.authorization_id AND +cycle = h.cycle)
    AND NOT EXISTS (
        SELECT 1 FROM authorizations CROSS JOIN pauses USING (subscription_id)
        WHERE authorizations.id = h.authorization_id AND h.cycle >= since AND coalesce(h.cycle < until, 1)
    )
