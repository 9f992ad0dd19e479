-- Idempotency keys, so that what has reached the provider, or is carried over, is not done twice. The key of a
-- change that the restore undoes is left out, so that sending it again makes that change again.
-- A request with no answer yet cannot be verified without its change, and an invitation's answer has a link that is lost.
INSERT INTO api_requests (id, user_id, digest, created_at, answer, is_unverifiable)
SELECT id, user_id, digest, created_at, answer, answer = 'null' FROM (
    SELECT r.id, t.user_id, r.digest, r.created_at, iif(c.intent -> 'invite' IS NULL, r.answer, 'null') AS answer
    FROM replaced.api_requests r JOIN replaced.api_tokens old ON old.user_id = r.user_id JOIN main.api_tokens t ON t.hash = old.hash
    LEFT JOIN replaced.changes c ON c.form_key = r.id AND c.outcome <> 'not-done'
    WHERE iif(c.id IS NULL, r.answer <> 'null', (SELECT key FROM json_each(c.intent)) IN (
        'refund', 'invite', 'cancel_authorization', 'pause', 'resume', 'schedule_cancellation', 'undo_cancellation'
    ))
) WHERE true
ON CONFLICT DO UPDATE SET answer = excluded.answer, is_unverifiable = excluded.is_unverifiable AND change_id IS NULL WHERE answer = 'null'
