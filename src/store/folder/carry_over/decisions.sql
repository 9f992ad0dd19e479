-- What staff and payers decided after the backup. Numbers may differ between the two databases, so rows are
-- matched by the provider's ids and by documents. Only what has been changed since is taken, because the
-- replaced database may itself have come from an older backup.
CREATE TEMP TABLE later_changes AS
SELECT id, authorization_id, (SELECT payer_id FROM replaced.change_payers WHERE change_id = c.id) AS payer_id
FROM replaced.changes c
WHERE outcome <> 'not-done' AND NOT EXISTS (SELECT 1 FROM main.changes own WHERE own.id = c.id AND own.at = c.at);

-- What an earlier restore carried over has no change, only its row in the audit trail.
CREATE TEMP TABLE later_audit AS
SELECT max(id) AS id FROM replaced.audit WHERE change_id IN (SELECT id FROM later_changes) GROUP BY change_id
UNION ALL SELECT id FROM replaced.audit WHERE change_id IS NULL AND category = 'change' AND at NOT IN (SELECT at FROM main.audit);
CREATE TEMP TABLE changed_payers AS
SELECT payer_id AS id FROM later_changes UNION SELECT payer_id FROM replaced.audit WHERE id IN later_audit;

-- Pauses, and days of leaving. A subscription on Pix alone is known by its invitation.
CREATE TEMP TABLE changed_subscriptions AS
SELECT DISTINCT old.subscription_id AS old_id, own.subscription_id AS id
FROM replaced.authorizations old JOIN main.authorizations own ON own.id = coalesce(
    (SELECT id FROM main.authorizations WHERE provider_id = old.provider_id),
    (SELECT i.authorization_id FROM replaced.invitations r JOIN main.invitations i ON i.id = r.id AND i.created_at = r.created_at WHERE r.authorization_id = old.id)
)
WHERE own.subscription_id IS NOT NULL AND old.subscription_id IN (
    SELECT a.subscription_id FROM later_changes c JOIN replaced.authorizations a ON a.id = c.authorization_id
    UNION SELECT subscription_id FROM replaced.authorizations WHERE payer_id IN changed_payers
);
DELETE FROM main.pauses WHERE subscription_id IN (SELECT id FROM changed_subscriptions);
INSERT INTO main.pauses (subscription_id, user_id, set_at, since, until, reason, was_ended_early)
SELECT s.id, coalesce((SELECT own.id FROM replaced.users old JOIN main.users own USING (email) WHERE old.id = p.user_id), 0),
    set_at, since, until, reason, was_ended_early
FROM changed_subscriptions s JOIN replaced.pauses p ON p.subscription_id = s.old_id;
INSERT INTO main.reviews (ledger_id, at) SELECT ledger_id, 0 FROM main.subscriptions WHERE id IN (SELECT id FROM changed_subscriptions)
ON CONFLICT DO UPDATE SET at = 0;

-- Links that were handed out go on working, and those that were replaced or revoked stay so.
DELETE FROM main.payer_links WHERE payer_id IN (
    SELECT own.id FROM replaced.payers old JOIN main.payers own USING (document) WHERE old.id IN changed_payers
);
INSERT OR REPLACE INTO main.payer_links
SELECT own.id, l.token FROM replaced.payer_links l JOIN replaced.payers old ON old.id = l.payer_id JOIN main.payers own USING (document)
WHERE own.id NOT IN (SELECT payer_id FROM main.payer_links);
UPDATE main.invitations AS own SET token = old.token, is_revoked = old.is_revoked FROM replaced.invitations old
WHERE old.id = own.id AND old.created_at = own.created_at
    AND (SELECT payer_id FROM replaced.authorizations WHERE id = old.authorization_id) IN changed_payers;

-- The audit trail names the rest. A row about a payer whom the backup lacks is left out, since an erasure could not find it.
INSERT INTO main.audit (at, author, category, subject, intent, outcome, payer_id, redactions)
SELECT at, author, category, subject, intent, outcome, own.id, redactions
FROM replaced.audit a LEFT JOIN replaced.payers old ON old.id = a.payer_id LEFT JOIN main.payers own USING (document)
WHERE a.id IN later_audit AND (a.payer_id IS NULL OR own.id IS NOT NULL)
ORDER BY a.id
