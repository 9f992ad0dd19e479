-- Where charges can be paid by hand. ?1 is now.
-- From 22:00 on the eve of a debit until the bank's last try, paying there could be paying twice.
SELECT c.id, link FROM charges c JOIN sales USING (sale_token)
WHERE +c.state NOT IN ('paid', 'unknown')
    AND NOT (c.state <> 'cancelled' AND (c.state <> 'failed' OR coalesce(c.reason_code = 'PAYMENT_OVERDUE', 1))
        AND ?1 / 1e6 - unixepoch(c.attempt_due, '+3 hours') BETWEEN -2 * 3600 AND 21 * 3600)
