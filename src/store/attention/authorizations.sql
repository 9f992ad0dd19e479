-- Authorizations that the panel cannot place.
-- More than one authorization could be its own. With none, the payer has just not answered.
SELECT 'unlinked:' || n.id, 'unknown', 'unlinked', a.created_on, NULL, NULL, 'null', a.id, NULL, NULL
FROM invitations n JOIN dated a ON a.id = n.authorization_id
WHERE n.id IN (SELECT invitation FROM fitting) AND +a.state = 'waiting' AND n.created_at < ?1 - 300e6
UNION ALL
SELECT 'authorization-state:' || id || ':' || coalesce(raw_state, ''), 'unknown', 'unknown-state', created_on, NULL, raw_state,
    'null', id, NULL, NULL
FROM dated WHERE state = 'unknown' AND read_at IS NOT NULL
