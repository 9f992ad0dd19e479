-- The next charge's date, for authorization ?1 and for the one that replaces it.
UPDATE authorizations AS a SET next_date = CASE WHEN state IN ('live', 'waiting') THEN coalesce(
    (SELECT min(due) FROM charges WHERE authorization_id = a.id AND +state IN ('pending', 'scheduled') AND failures = 0),
    (
        SELECT day FROM (
            SELECT max(a.unbilled, coalesce(a.next_bill, ''), coalesce((
                -- The cycle after the last one whose charge stands under the old authorization, on the new due day.
                SELECT CASE
                    WHEN boundary = a.first_date THEN uncovered
                    WHEN a.frequency = 'weekly' THEN date(uncovered, (julianday(a.first_date) - julianday(boundary)) || ' days')
                    -- 30.44 days is the mean month, so this counts the months between the two.
                    ELSE date(a.first_date, round((julianday(uncovered) - julianday(boundary)) / 30.44) || ' months', 'floor')
                END
                FROM (
                    SELECT boundary,
                        coalesce((SELECT min(cycle) FROM charges WHERE authorization_id = old.id AND +cycle > max_covered), old.unbilled) AS uncovered
                    FROM (
                        SELECT h.old_id, h.boundary, (
                            SELECT max(cycle) FROM charges
                            WHERE authorization_id = h.old_id AND +state <> 'cancelled' AND NOT (+state = 'failed' AND retry_scheduled IS 0)
                        ) AS max_covered
                        FROM invitations n JOIN handovers h ON h.invitation_id = n.id WHERE n.authorization_id = a.id
                    ) JOIN authorizations old ON old.id = old_id WHERE max_covered IS NOT NULL
                )
            ), '')) AS day
        )
        WHERE day <= coalesce(a.last_date, day) AND a.biller IS NOT 'other'
    )
) END
WHERE is_manual IS NOT NULL AND id IN (
    SELECT ?1 UNION SELECT n.authorization_id FROM handovers h JOIN invitations n ON n.id = h.invitation_id WHERE h.old_id = ?1
)
