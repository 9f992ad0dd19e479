-- What is known of the money that paid each charge in ?1, in that order.
SELECT c.paid_on, a.payer_document,
    (SELECT max(note) FROM allocations JOIN payments p ON p.id = payment_id WHERE invoice_id = c.invoice_id AND method = 'cash') AS note,
    (SELECT sum(l.amount) FROM allocations l JOIN payments p ON p.id = payment_id WHERE invoice_id = c.invoice_id AND method = 'cash') AS outside,
    CASE
        WHEN c.state <> 'paid' THEN NULL
        WHEN c.reason_code IN ({PAID_OUTSIDE_ITS_SALE}) THEN (SELECT paid FROM invoices WHERE id = c.invoice_id)
        ELSE coalesce(
            (SELECT sum(amount) FROM statement_entries WHERE charge_id = c.id AND +kind = 'payment'),
            c.amount + coalesce((SELECT late_fees FROM sales WHERE sale_token = c.sale_token), 0)
        )
    END AS paid,
    CASE WHEN c.state <> 'paid' THEN NULL WHEN c.reason_code IS {PAID_IN_CASH} THEN 0 ELSE (
        SELECT iif(sum(kind = 'payment') > 0 AND count(fee) = count(*), sum(iif(kind = 'fee', -amount, fee))) FROM statement_entries
        WHERE +kind IN ('payment', 'fee') AND NOT is_in_payment AND (charge_id = c.id OR sale_token IN (
            SELECT p.sale_token FROM allocations l JOIN payments p ON p.id = l.payment_id
            WHERE l.invoice_id = c.invoice_id AND l.amount > 0 AND p.charge_id IS NULL AND c.reason_code IS {PAID_SEPARATELY}
        ))
    ) END AS fee
FROM json_each(?1) wanted LEFT JOIN charges c ON c.id = wanted.value LEFT JOIN authorizations a ON a.id = c.authorization_id
ORDER BY wanted.key
