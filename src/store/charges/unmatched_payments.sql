-- Payments by our payers that fit no charge, each with its payer's authorization and unpaid charge.
-- One that the merchant asked for is another of its sales, unless it may be for such a debt,
-- or the debt was collected as well, so that the payer may have paid twice.
SELECT *, authorization_id IS NOT NULL
    AND coalesce(kept > 0, 1) AND (NOT is_requested OR owed_id IS NOT NULL OR settles_due IS NOT NULL OR EXISTS (
        SELECT 1 FROM authorizations a CROSS JOIN authorizations b CROSS JOIN charges c ON c.authorization_id = b.id
        WHERE a.id = u.authorization_id AND (b.payer_document = a.payer_document OR b.id = a.id)
            AND +c.state = 'paid' AND c.failures > 0
            AND {DAY_OF u.paid_at} BETWEEN date(c.due, '-{MAX_LEAD_DAYS} days')
                -- A charge paid by other means can be paid long after its last attempt.
                AND iif(c.reason_code IN ({PAID_BY_OTHER_MEANS}), date(c.due, '+90 days'), c.attempt_due)
    )) AS is_a_payers
FROM (
    SELECT *, (
        SELECT c.id FROM authorizations a CROSS JOIN authorizations b CROSS JOIN charges c ON c.authorization_id = b.id
        WHERE a.id = u.authorization_id AND (b.payer_document = a.payer_document OR b.id = a.id) AND +c.cycle IS NOT NULL
            AND (+c.state = 'failed' OR +c.state IN ('pending', 'scheduled') AND c.failures > 0
                OR +c.state = 'cancelled' AND +b.state = 'live')
            AND +c.due BETWEEN date({DAY_OF u.paid_at}, '-90 days') AND date({DAY_OF u.paid_at}, '+{MAX_LEAD_DAYS} days')
        ORDER BY c.amount IS u.kept DESC, +c.due <= {DAY_OF u.paid_at} DESC, +c.due DESC
    ) AS owed_id
    FROM (
        SELECT u.*, u.amount - (SELECT coalesce(sum(amount), 0) FROM refunded_sales WHERE sale_token = u.sale_token) AS kept,
             (
            SELECT id FROM authorizations
            WHERE customer_id = u.customer_id OR payer_document = u.payer_document OR code_id = u.code OR reference = u.code
            ORDER BY +state = 'live' DESC, +id DESC
        ) AS authorization_id
        FROM unmatched_payments u WHERE has_payer = 1
    ) u
) u
