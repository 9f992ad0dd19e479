-- The derived columns of the invoices in ?1. What staff decided is left as it is.
INSERT INTO invoices (
    id, ledger_id, subscription_id, authorization_id, charge_id, plan_id, kind, cycle, cycle_end, due, amount,
    late_fees, paid, waived, written_off, balance, state, waiver, paid_on, is_unpaid, settled_by, reopenings,
    is_on_worklist, is_by_pix, receipt_revision
) SELECT
    v ->> 'id', v ->> 'ledger_id', v ->> 'subscription_id', v ->> 'authorization_id', v ->> 'charge_id', v ->> 'plan_id', v ->> 'kind',
    v ->> 'cycle', v ->> 'cycle_end', v ->> 'due', v ->> 'amount', v ->> 'late_fees', v ->> 'paid', v ->> 'waived', v ->> 'written_off',
    v ->> 'balance', v ->> 'state', v ->> 'waiver', v ->> 'paid_on', v ->> 'is_unpaid', v ->> 'settled_by', v ->> 'reopenings',
    v ->> 'is_on_worklist', v ->> 'is_by_pix', v ->> 'receipt_revision'
FROM (SELECT value AS v FROM jsonb_each(?1)) WHERE true
ON CONFLICT (id) DO UPDATE SET
    ledger_id = excluded.ledger_id, subscription_id = excluded.subscription_id,
    authorization_id = excluded.authorization_id, charge_id = excluded.charge_id, plan_id = excluded.plan_id,
    kind = excluded.kind, cycle = excluded.cycle, cycle_end = excluded.cycle_end, due = excluded.due,
    amount = excluded.amount, late_fees = excluded.late_fees, paid = excluded.paid, waived = excluded.waived,
    written_off = excluded.written_off, balance = excluded.balance, state = excluded.state, waiver = excluded.waiver,
    paid_on = excluded.paid_on, is_unpaid = excluded.is_unpaid, settled_by = excluded.settled_by,
    reopenings = excluded.reopenings, is_on_worklist = excluded.is_on_worklist, is_by_pix = excluded.is_by_pix,
    receipt_revision = excluded.receipt_revision
