-- Cycles that the panel could not charge. One stops counting once it has a charge, whoever made that.
SELECT * FROM held_cycles h
WHERE NOT EXISTS (SELECT 1 FROM charges WHERE authorization_id = h.authorization_id AND +cycle = h.cycle)
    AND NOT {IS_SKIPPED h}
