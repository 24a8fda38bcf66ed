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
