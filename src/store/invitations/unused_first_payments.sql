-- First payments whose authorization is not approved. One is used once it is refunded, or once the
-- payer has a later authorization that was approved without taking it again. A token of one centavo does not count as that.
SELECT c.id AS charge_id, a.id AS authorization_id, a.state, a.payer_document, a.plan_id, c.due, c.amount - c.refunded AS amount
FROM authorizations a CROSS JOIN charges c ON c.authorization_id = a.id
WHERE +a.state IN ('rejected', 'expired', 'waiting', 'approving') AND +c.state = 'paid' AND coalesce(+c.amount > c.refunded, 1)
    AND NOT EXISTS (
        SELECT 1 FROM authorizations b
        WHERE b.payer_document = a.payer_document AND +b.plan_id = a.plan_id AND +b.id > a.id
            AND (+b.state IN ('live', 'concluded') OR b.after_last_charge IS NOT NULL)
            AND EXISTS (SELECT 1 FROM invitations WHERE authorization_id = b.id AND coalesce(first_payment, 0) < max(c.amount, 2))
    )
