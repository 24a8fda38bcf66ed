-- name: announced
SELECT kind, source, day FROM announcements WHERE panel = %(panel)s ORDER BY day, kind, source

-- name: inherited
SELECT kind, source FROM announcements WHERE panel = %(panel)s AND inherited

-- name: announce
INSERT INTO announcements (panel, kind, source, day)
VALUES (%(panel)s, %(kind)s, %(source)s, %(day)s)

-- name: retract
DELETE FROM announcements WHERE panel = %(panel)s AND kind = %(kind)s AND source = %(source)s

-- name: add
INSERT INTO outbox (panel, recipient, tone, title, body)
VALUES (%(panel)s, %(recipient)s, %(tone)s, %(title)s, %(body)s)

-- name: claim
-- Only the oldest may go, so that the end of an episode never overtakes its opening.
SELECT id, attempts, tone, title, body FROM outbox
WHERE id = (SELECT min(id) FROM outbox WHERE recipient = %(recipient)s AND status = 'pending')
  AND status = 'pending' AND (%(early)s OR next_attempt_at <= now())
FOR UPDATE SKIP LOCKED

-- name: mark_sent
UPDATE outbox SET status = 'sent', attempts = attempts + 1, sent_at = clock_timestamp()
WHERE id = %(id)s

-- name: postpone
UPDATE outbox SET attempts = attempts + 1, next_attempt_at = clock_timestamp() + %(pause)s
WHERE id = %(id)s

-- name: abandon
UPDATE outbox SET status = 'abandoned'
WHERE status = 'pending' AND created_at < now() - %(age)s RETURNING recipient, title

-- name: waiting_since
SELECT recipient, min(created_at) FROM outbox WHERE status = 'pending'
GROUP BY recipient ORDER BY recipient

-- name: mark_refused
UPDATE outbox
SET status = 'abandoned', attempts = attempts + 1, refusal = %(refusal)s,
    refused_at = clock_timestamp()
WHERE id = %(id)s

-- name: refused_lately
SELECT recipient, count(*) FROM outbox WHERE refused_at > now() - interval '1 day'
GROUP BY recipient

-- name: readdress
-- What waits under the new names is queued again too, so that it stays behind what is older.
WITH waiting AS (
    DELETE FROM outbox
    WHERE status = 'pending' AND (recipient = %(former)s OR recipient = ANY (%(names)s::text[]))
      AND EXISTS (SELECT FROM outbox WHERE recipient = %(former)s AND status = 'pending')
    RETURNING *
)
INSERT INTO outbox (panel, recipient, tone, title, body, attempts, created_at)
SELECT panel, name, tone, title, body, attempts, created_at
FROM waiting JOIN unnest(%(names)s::text[]) AS name ON recipient IN (%(former)s, name)
ORDER BY id
