-- Unlinked invitations, each beside the unclaimed authorizations that could be its own.
--
-- An authorization's time of creation may be that of the checkout or that of the approval, and its
-- zone is not stated. So any time in the code's life fits, give or take three hours and ten minutes.
SELECT i.id AS invitation, a.id AS authorization,
    8 * (placeholder.state <> 'not-created')
    + 4 * (coalesce(a.amount = i.amount, i.mode = 'fixed') AND a.last_date IS i.last_date)
    + 2 * (placeholder.state <> 'expired')
    + coalesce(abs(a.created_at - i.created_at) < 600e6 OR abs(abs(a.created_at - i.created_at) - 10800e6) < 600e6, 1)
    AS strength
FROM invitations i
CROSS JOIN authorizations a INDEXED BY authorizations_by_document
CROSS JOIN authorizations placeholder ON placeholder.id = i.authorization_id
WHERE i.link IS NULL AND +placeholder.state <> 'unrequested' AND a.payer_document = i.payer_document AND a.plan_id = i.plan_id AND a.first_date = i.first_date
    AND a.id > i.newer_than AND a.provider_id IS NOT NULL AND a.reference IS NULL
    -- Nobody has the code of a checkout whose answer was lost, so it cannot have been approved later.
    AND coalesce(a.created_at BETWEEN i.created_at - 11400e6 AND iif(i.qr_code IS NULL, i.created_at, i.expires_at) + 11400e6, 1)
