-- Turns the rows of temp.people into authorizations and their monthly charges.
INSERT INTO authorizations (id, provider_id, state, read_state, plan_id, payer_name, folded_name, payer_document, frequency,
    amount, first_date, next_date, after_last_charge, created_at, reference, read_at, event_mode, retries)
SELECT number, printf('RR99999999%s%011d', replace(first, '-', ''), number), state, state, plan, name, folded, document, 'monthly',
    iif(mode = 'fixed', amount, minimum), first,
    iif(state = 'live', date(first, cycles || ' months'), NULL), iif(cycles, date(first, cycles || ' months'), NULL),
    at, printf('BENCH-%07d', number), at, mode, 1
FROM (SELECT rowid AS number, *, date(at / 1e6, 'unixepoch', '+3 days') AS first FROM people) JOIN plans p ON p.id = plan;

-- Of every hundred past charges, five failed and four more were paid on a retry.
INSERT INTO charges (authorization_id, plan_id, cycle, due, attempt_due, state, amount, instruction_id, sale_token, end_to_end,
    reason_code, failures, payments, is_unchecked, refunded, retry_until)
WITH RECURSIVE months (n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM months WHERE n < 30),
cycles AS (
    SELECT a.id, a.plan_id, p.amount, date(first_date, n || ' months') AS due, a.id * 32 + n AS serial,
        (a.id * 32 + n) * 2654435761 % 4294967296 AS hash
    FROM authorizations a CROSS JOIN people y ON y.rowid = a.id CROSS JOIN plans p ON p.id = a.plan_id CROSS JOIN months ON n < y.cycles
),
fates AS (SELECT *, iif(due > date(), 100, hash / 7 % 100) AS fate FROM cycles)
SELECT id, plan_id, due, due, due, CASE WHEN fate = 100 THEN 'scheduled' WHEN fate < 5 THEN 'failed' ELSE 'paid' END, amount,
    printf('%030d', serial), printf('%08x-0000-4000-8000-%012x', hash, serial), printf('E99999999%023d', serial),
    CASE WHEN fate < 4 THEN 'AM04' WHEN fate = 4 THEN 'AM02' END, fate < 9, fate BETWEEN 5 AND 99, 0, 0,
    iif(fate < 4, date(due, '+7 days'), NULL)
FROM fates;
