-- What the overview and the impact preview would otherwise work out from every live authorization.

-- How many of its charges are pending or scheduled.
ALTER TABLE authorizations ADD COLUMN upcoming INTEGER NOT NULL DEFAULT 0;
UPDATE authorizations SET upcoming = found
FROM (SELECT authorization_id, count(*) AS found FROM charges WHERE state IN ('pending', 'scheduled') GROUP BY 1)
WHERE id = authorization_id;

CREATE TRIGGER new_charge_is_upcoming AFTER INSERT ON charges WHEN NEW.state IN ('pending', 'scheduled')
BEGIN
    UPDATE authorizations SET upcoming = upcoming + 1 WHERE id = NEW.authorization_id;
END;
CREATE TRIGGER changed_charge_is_upcoming AFTER UPDATE OF state ON charges
WHEN (OLD.state IN ('pending', 'scheduled')) <> (NEW.state IN ('pending', 'scheduled'))
BEGIN
    UPDATE authorizations SET upcoming = upcoming + iif(NEW.state IN ('pending', 'scheduled'), 1, -1) WHERE id = NEW.authorization_id;
END;
CREATE TRIGGER deleted_charge_was_upcoming AFTER DELETE ON charges WHEN OLD.state IN ('pending', 'scheduled')
BEGIN
    UPDATE authorizations SET upcoming = upcoming - 1 WHERE id = OLD.authorization_id;
END;

-- Live authorizations with one key will be charged alike. Cycles to come can be counted from the
-- first unbilled one as well as from the first date, unless a short month has clamped it.
ALTER TABLE authorizations ADD COLUMN cohort TEXT AS (CASE WHEN state = 'live' THEN json_array(
    plan_id, mode, frequency, amount,
    iif(frequency <> 'weekly' AND substr(first_date, 9) > '28', first_date, unbilled),
    last_date, unbilled, next_date, upcoming > 0
) END);

CREATE TABLE cohorts (
    key TEXT PRIMARY KEY,
    count INTEGER NOT NULL,
    plan_id INTEGER AS (key ->> 0) STORED,
    mode TEXT AS (key ->> 1) STORED,
    frequency TEXT AS (key ->> 2) STORED,
    amount INTEGER AS (key ->> 3) STORED,
    first_date TEXT AS (key ->> 4) STORED,
    last_date TEXT AS (key ->> 5) STORED,
    unbilled TEXT AS (key ->> 6) STORED,
    next_date TEXT AS (key ->> 7) STORED,
    has_upcoming INTEGER AS (key ->> 8) STORED
) STRICT, WITHOUT ROWID;
INSERT INTO cohorts SELECT cohort, count(*) FROM authorizations WHERE state = 'live' GROUP BY 1;

CREATE TRIGGER new_authorization_joins_its_cohort AFTER INSERT ON authorizations WHEN NEW.state = 'live'
BEGIN
    INSERT INTO cohorts VALUES (NEW.cohort, 1) ON CONFLICT DO UPDATE SET count = count + 1;
END;
CREATE TRIGGER changed_authorization_changes_cohort AFTER UPDATE ON authorizations WHEN OLD.cohort IS NOT NEW.cohort
BEGIN
    UPDATE cohorts SET count = count - 1 WHERE key = OLD.cohort;
    DELETE FROM cohorts WHERE key = OLD.cohort AND count = 0;
    INSERT INTO cohorts SELECT NEW.cohort, 1 WHERE NEW.state = 'live' ON CONFLICT DO UPDATE SET count = count + 1;
END;
CREATE TRIGGER deleted_authorization_leaves_its_cohort AFTER DELETE ON authorizations WHEN OLD.state = 'live'
BEGIN
    UPDATE cohorts SET count = count - 1 WHERE key = OLD.cohort;
    DELETE FROM cohorts WHERE key = OLD.cohort AND count = 0;
END;

CREATE INDEX authorizations_concluded ON authorizations (last_date) WHERE state = 'concluded';
CREATE INDEX authorizations_cancelled ON authorizations (unbilled) WHERE state IN ('cancelling', 'cancelled');

-- Whether failed charges may be tried again, and until when each may be. The worklist reads these.
ALTER TABLE authorizations ADD COLUMN retries INTEGER;
UPDATE authorizations SET retries = provider_id GLOB 'RR*' WHERE provider_id GLOB 'R[RN]*';
ALTER TABLE charges ADD COLUMN retry_until TEXT;
UPDATE charges SET retry_until = date(due, iif(a.frequency = 'weekly', '+6 days', '+7 days'))
FROM authorizations a
WHERE a.id = authorization_id AND charges.state = 'failed' AND coalesce(
    retry_scheduled,
    a.retries IS NOT 0 AND cycle IS NOT NULL AND failures <= 3
        AND coalesce(charges.reason_code IN ('AM04', 'FAIL', 'EXPR', 'SL02', 'AC06', 'AB09', 'AB10', 'GRER', 'OTHR'), 1)
);
