-- Which tokens were revoked, who asked for no reminders, and what has been announced, so that it is not announced again.
UPDATE api_tokens AS t SET hash = NULL WHERE name IN (SELECT name FROM replaced.api_tokens r WHERE r.hash IS NOT t.hash);
-- Without the time at which the panel last ran, the backup's age would pass for a stop.
INSERT OR REPLACE INTO markers SELECT * FROM replaced.markers WHERE name = 'clock';
INSERT OR IGNORE INTO unsubscribed SELECT * FROM replaced.unsubscribed;
INSERT OR IGNORE INTO outgoing_events SELECT * FROM replaced.outgoing_events;
INSERT INTO deliveries (endpoint_id, event, state, failures, try_after, attempts)
SELECT e.id, d.event, d.state, d.failures, d.try_after, d.attempts
FROM replaced.deliveries d JOIN replaced.endpoints r ON r.id = d.endpoint_id JOIN main.endpoints e ON e.url = r.url
WHERE d.event IN (SELECT position FROM main.outgoing_events)
ON CONFLICT DO UPDATE SET (state, failures, try_after, attempts) = (excluded.state, excluded.failures, excluded.try_after, excluded.attempts)
