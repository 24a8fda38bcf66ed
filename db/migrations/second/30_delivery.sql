ALTER TABLE outbox ADD COLUMN refusal text, ADD COLUMN refused_at timestamptz;
CREATE INDEX ON outbox (refused_at) WHERE refused_at IS NOT NULL;

CREATE OR REPLACE VIEW notifications AS
SELECT panel, created_at, recipient, title, body, status, attempts, sent_at, refusal FROM outbox;
COMMENT ON COLUMN notifications.recipient IS
    'The scheme of the recipient''s URL, its place among URLs of that scheme, and the address if it has several.';
COMMENT ON COLUMN notifications.status IS 'pending, sent, or abandoned after a week or a final refusal.';
COMMENT ON COLUMN notifications.refusal IS 'The code with which the server refused it for good, such as SMTP 550.';
