-- The reason code of authorization `a`. A provider that cancels for lost eligibility gives no cause of its own.
iif(a.state = 'cancelled' AND coalesce(a.reason_code IN ({UNEXPLAINED}), 1) AND EXISTS (
    SELECT 1 FROM transitions t CROSS JOIN ineligible_periods
    -- A read may give only the day of a cancellation, and its event may come before that of the loss.
    WHERE t.authorization_id = a.id AND t.state = 'cancelled'
        AND since <= t.at + 86400000000 AND t.at <= coalesce(until + 86400000000, t.at)
), {LOST_ELIGIBILITY}, a.reason_code)
