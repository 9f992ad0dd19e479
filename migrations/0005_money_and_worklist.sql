-- Whether the provider sends the payer its paid notifications. NULL until that has been read.
ALTER TABLE authorizations ADD COLUMN has_notifications INTEGER;

-- Why the last request for a retry did not go through.
ALTER TABLE charges ADD COLUMN retry_problem TEXT NOT NULL DEFAULT 'null';
