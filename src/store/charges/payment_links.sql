-- Where charges can be paid by hand. ?1 is now.
-- From 22:00 on the eve of a debit until the bank's last try, paying there could be paying twice.
SELECT c.id, link FROM charges c JOIN sales USING (sale_token)
WHERE +c.state NOT IN ('paid', 'unknown')
    AND NOT (c.state <> 'cancelled' AND (c.state <> 'failed' OR coalesce(c.reason_code = {NO_FUNDS_BY_EVENING}, 1))
        AND (?1 - {START_OF c.attempt_due}) / 3600e6 BETWEEN {CUT_OFF_HOUR} - 24 AND {END_OF_TRIES_HOUR})
