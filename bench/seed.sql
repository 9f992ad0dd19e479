-- Turns the rows of temp.people into authorizations, their monthly charges, and what a real account keeps beside those.
INSERT INTO authorizations (id, provider_id, state, read_state, plan_id, payer_name, folded_name, payer_document, frequency,
    amount, first_date, next_date, after_last_charge, created_at, reference, read_at, event_mode, retries)
SELECT number, printf('RR99999999%s%011d', replace(first, '-', ''), number), state, state, plan, name, folded, document, 'monthly',
    iif(mode = 'fixed', amount, minimum), first,
    iif(state = 'live', date(first, cycles || ' months'), NULL), iif(cycles, date(first, cycles || ' months'), NULL),
    at, printf('BENCH-%07d', number), at, mode, 1
FROM (SELECT rowid AS number, * FROM people) JOIN plans p ON p.id = plan;

INSERT INTO transitions SELECT id, 'live', created_at + 60e6 FROM authorizations WHERE +state IN ('live', 'cancelled')
UNION ALL SELECT id, 'cancelled', min(unixepoch(unbilled, '-10 days'), unixepoch()) * 1000000 FROM authorizations WHERE +state = 'cancelled';

-- One variable payer in ten has had 10% off from the start.
CREATE TEMP TABLE discounted (id INTEGER PRIMARY KEY);
INSERT INTO discounted SELECT id FROM authorizations WHERE +state = 'live' AND mode = 'variable' AND id % 10 = 3;

-- Of every hundred past charges, five failed, four more were paid on a retry, and one was refunded.
INSERT INTO charges (authorization_id, plan_id, cycle, due, attempt_due, state, amount, instruction_id, sale_token, end_to_end,
    reason_code, failures, payments, is_unchecked, refunded, retry_until)
WITH RECURSIVE months (n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM months WHERE n < 30),
cycles AS (
    SELECT a.id, a.plan_id, p.amount * iif(a.id IN discounted, 9, 10) / 10 AS amount, date(first_date, n || ' months') AS due, a.id * 32 + n AS serial,
        (a.id * 32 + n) * 2654435761 % 4294967296 AS hash
    FROM authorizations a CROSS JOIN people y ON y.rowid = a.id CROSS JOIN plans p ON p.id = a.plan_id CROSS JOIN months ON n < y.cycles
),
fates AS (SELECT *, iif(due >= date(), 100, hash / 7 % 100) AS fate FROM cycles)
SELECT id, plan_id, due, due, due, CASE WHEN fate = 100 THEN 'scheduled' WHEN fate < 5 THEN 'failed' ELSE 'paid' END, amount,
    printf('%030d', serial), printf('%08x-0000-4000-8000-%012x', hash, serial), printf('E99999999%023d', serial),
    CASE WHEN fate < 4 THEN 'AM04' WHEN fate = 4 THEN 'AM02' END, fate < 9, fate BETWEEN 5 AND 99, 0, iif(fate = 99, amount, 0),
    iif(fate < 4, date(due, '+7 days'), NULL)
FROM fates;

-- A fact for each charge as it stands, and one for the failed attempt of each that was retried.
INSERT INTO charge_facts (authorization_id, digest, at, read_at, state, instruction_id, sale_token, due, amount, end_to_end, reason_code)
SELECT authorization_id, id * 2 + earlier, min(unixepoch(due, '+12 hours'), unixepoch()) * 1000000, NULL, iif(earlier, 'failed', state),
    instruction_id || iif(earlier, 'a', ''), sale_token, due, amount, end_to_end, iif(earlier, 'AM04', reason_code)
FROM charges CROSS JOIN (SELECT 0 AS earlier UNION ALL SELECT 1) WHERE NOT earlier OR state = 'paid' AND failures;

-- The webhooks of the last 30 days.
INSERT INTO events (received_at, query, payload, kind, label, id_rec, outcome)
SELECT unixepoch(due, '+12 hours') * 1000000, '',
    json_object('eventType', 'RECURRENCE_CHARGE_' || upper(c.state), 'idRec', provider_id, 'saleToken', sale_token,
        'chargeAmount', c.amount / 100.0, 'chargeDueDate', due, 'status', 'ACTIVE'),
    'charge-' || c.state, 'RECURRENCE_CHARGE_' || upper(c.state), provider_id, 'applied'
FROM charges c JOIN authorizations a ON a.id = authorization_id WHERE due >= date('now', '-30 days') AND due < date() ORDER BY due;

-- Staff gave each refund on the payment's own day, and said that the debt does not stand.
INSERT INTO refunds (provider_id, sale_token, amount, state, at)
SELECT 'refund-' || id, sale_token, refunded, 'paid', unixepoch(due, '+18 hours') * 1000000 FROM charges WHERE refunded > 0;
INSERT INTO return_decisions (sale_token, amount, debt_stands) SELECT sale_token, amount, 0 FROM refunds;

-- Half of those whose invitation expired pay by Pix instead. Each past cycle has its invoice, and nine in ten are paid.
CREATE TEMP TABLE by_pix AS
WITH RECURSIVE months (n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM months WHERE n < 30)
SELECT (SELECT max(id) FROM charges) + row_number() OVER () AS id, a.id AS authorization_id, payer_id, plan_id, p.amount,
    date(first_date, n || ' months') AS due, (a.id + n * 7) % 20 > 1 AS is_paid
FROM authorizations a CROSS JOIN plans p ON p.id = a.plan_id CROSS JOIN months
WHERE +state = 'expired' AND a.id % 2 = 0 AND first_date NOT GLOB '*-3?' AND first_date NOT GLOB '*-29' AND due < date();
UPDATE sqlite_sequence SET seq = (SELECT max(id) FROM by_pix) WHERE name = 'charges';
INSERT INTO payments (id, ledger_id, method, day, amount, sale_token) SELECT id, payer_id, 'pix', due, amount, 'pix-' || id FROM by_pix WHERE is_paid;
INSERT INTO unmatched_payments (sale_token, payer_document, is_requested, has_payer, amount, paid_at, seen_at)
SELECT sale_token, document, 1, 1, amount, unixepoch(day, '+12 hours') * 1000000, p.id FROM payments p JOIN payers y ON y.id = ledger_id;
INSERT INTO allocations (payment_id, invoice_id, amount) SELECT id, id, amount FROM payments;

-- The statement of this month and the two before it.
INSERT INTO statement_entries (provider_id, day, kind, amount, fee, has_fee_apart, sale_token, charge_id)
SELECT * FROM (
    SELECT sale_token, due, 'payment', amount, 49, 0, sale_token, id FROM charges WHERE state = 'paid'
    UNION ALL SELECT 'refund-' || id, due, 'refund', -refunded, 0, 0, sale_token, id FROM charges WHERE refunded > 0
    UNION ALL SELECT sale_token, day, 'payment', amount, 49, 0, sale_token, NULL FROM payments
) WHERE due >= date('now', 'start of month', '-2 months') ORDER BY due;
UPDATE markers SET value = json_set(value, '$.coverage.days', json_array(date('now', 'start of month', '-2 months'), date('now', '-1 day')))
WHERE name = 'statement';

-- Each plan's price rose a year ago.
INSERT INTO plan_prices (plan_id, amount, seen_at) SELECT id, amount - 500, unixepoch('now', '-2 years') * 1000000 FROM plans;
INSERT INTO plan_prices (plan_id, amount, seen_at) SELECT id, amount, unixepoch('now', '-1 year') * 1000000 FROM plans;

-- A payer who comes twice in a row was repriced.
CREATE TEMP TABLE repriced AS SELECT a.* FROM authorizations a JOIN authorizations old ON old.id = a.id - 1 AND +old.payer_id = a.payer_id;
INSERT INTO changes (id, form_digest, topic, user_id, at, authorization_id, intent, outcome)
SELECT id, '', reference, 1, created_at, id, json_object('link_invitation', json_object('reference', reference)), 'done' FROM repriced;
INSERT INTO invitations (id, authorization_id, newer_than, link, change_id, plan_id, reference, payer_name, payer_document, mode, amount,
    frequency, first_date, retries, validity_minutes, qr_code, created_at, expires_at, token, renewal)
SELECT id, id, 0, 'provider', id, plan_id, reference, payer_name, payer_document, mode, amount,
    frequency, first_date, 1, 1440, 'invented', created_at, created_at + 86400000000, hex(randomblob(16)), 0
FROM repriced;
INSERT INTO replacements (invitation_id, old_id, is_open, boundary) SELECT id, id - 1, 0, first_date FROM repriced;

-- A repriced authorization goes on with the subscription of the one before it.
INSERT INTO subscriptions (id, ledger_id) SELECT id, payer_id FROM authorizations WHERE id NOT IN (SELECT id FROM repriced);
UPDATE authorizations SET subscription_id = (SELECT max(id) FROM subscriptions WHERE id <= authorizations.id);

UPDATE subscriptions SET (falls_back, pix_since, pix_terms_id) = (SELECT 1, first_date, id FROM authorizations WHERE id = subscriptions.id)
WHERE id IN (SELECT authorization_id FROM by_pix);
INSERT INTO invoices (id, ledger_id, subscription_id, authorization_id, plan_id, kind, cycle, due, amount, is_by_pix)
SELECT id, payer_id, authorization_id, authorization_id, plan_id, 'cycle', due, due, amount, 1 FROM by_pix;

-- PayMee has been told the discounted amount of each next cycle.
UPDATE subscriptions SET discounts = json_array(json_object('reduction', json_object('percent', 1000), 'since', a.first_date, 'until', NULL))
FROM authorizations a WHERE a.id IN discounted AND a.subscription_id = subscriptions.id;
INSERT OR IGNORE INTO changes (id, form_digest, topic, user_id, at, authorization_id, intent, outcome)
SELECT id, '', reference, 1, created_at, id, json_object('link_invitation', json_object('reference', reference)), 'done' FROM authorizations WHERE id IN discounted;
INSERT INTO one_offs (change_id, authorization_id, amount, cycle, set_at, is_confirmed, is_discount)
SELECT a.id, a.id, p.amount * 9 / 10, unbilled, unixepoch() * 1000000, 1, 1 FROM authorizations a JOIN plans p ON p.id = a.plan_id WHERE a.id IN discounted;

-- One in 200 skips the next cycle.
INSERT INTO pauses (subscription_id, user_id, set_at, since, until, reason)
SELECT subscription_id, 1, unixepoch() * 1000000, unbilled, date(unbilled, '+1 month'), '' FROM authorizations WHERE +state = 'live' AND id % 200 = 0;

-- Every ledger awaits its first review, as after an upgrade.
INSERT INTO reviews SELECT DISTINCT ledger_id, 0, 1 FROM subscriptions;
