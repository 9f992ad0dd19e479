-- Whether charge `c` should have been paid and was not. It is a debt once its due date has passed.
-- The first line is the condition of the index `charges_unpaid`.
c.state <> 'paid' AND (c.state IN ('failed', 'cancelled') OR c.failures > 0 OR c.is_stranded)
AND c.state <> 'unknown'
-- A cancelled one is owed only if it had already failed, or it was not the merchant who cancelled it.
AND (
    c.state <> 'cancelled' OR c.failures > 0 OR c.is_stranded OR c.reason_code IS {PAYMENT_UNDONE}
    OR EXISTS (
        SELECT 1 FROM authorizations own WHERE own.id = c.authorization_id AND (
            -- A deleted payment is one that rules out any retry.
            own.biller = 'panel' AND c.instruction_id IS NOT NULL AND c.retry_scheduled IS NULL
                AND (own.state IN ('live', 'concluded') OR EXISTS (
                    SELECT 1 FROM transitions WHERE authorization_id = own.id AND state = 'cancelled' AND {DAY_OF at} > c.due
                ))
            OR own.biller IS NULL AND +c.reason_code IN ({WITHDRAWN}) AND NOT EXISTS (
                SELECT 1 FROM changes WHERE charge_id = c.id AND intent -> 'cancel_charge' IS NOT NULL AND +outcome = 'done'
            )
        )
    )
)
AND NOT {IS_SKIPPED c}
AND NOT EXISTS (SELECT 1 FROM write_offs WHERE write_offs.authorization_id = c.authorization_id AND write_offs.cycle = c.cycle)
-- The authorization had ended before this cycle began.
AND (c.is_stranded OR NOT EXISTS (
    SELECT 1 FROM transitions WHERE transitions.authorization_id = c.authorization_id AND transitions.state = 'cancelled'
        AND at < {START_OF c.cycle}
))
-- Its replacement has charged the same cycle.
AND NOT EXISTS (
    SELECT 1 FROM handovers h CROSS JOIN invitations n ON n.id = h.invitation_id
    CROSS JOIN charges o ON o.authorization_id = n.authorization_id
    WHERE h.old_id = c.authorization_id AND +o.state <> 'cancelled'
        AND +o.cycle = iif(c.cycle = h.boundary, n.first_date, c.cycle)
)
