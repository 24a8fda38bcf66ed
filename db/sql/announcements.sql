-- name: read
SELECT kind, source, opened_on, severity, day, provisional, follows, inherited, changed_at
FROM announcements WHERE panel = %(panel)s AND recipient = %(recipient)s
ORDER BY day, kind, source COLLATE "C"

-- name: clear
DELETE FROM announcements WHERE panel = %(panel)s AND recipient = %(recipient)s

-- name: add
INSERT INTO announcements (
    panel, recipient, kind, source, opened_on, severity, day, provisional, follows, inherited, changed_at
) VALUES (
    %(panel)s, %(recipient)s, %(kind)s, %(source)s, %(opened_on)s, %(severity)s, %(day)s,
    %(provisional)s, %(follows)s, %(inherited)s, %(changed_at)s
)

-- name: progress
SELECT kind, through_day FROM news_progress WHERE panel = %(panel)s AND recipient = %(recipient)s

-- name: write_progress
INSERT INTO news_progress (panel, recipient, kind, through_day)
VALUES (%(panel)s, %(recipient)s, %(kind)s, %(day)s)
ON CONFLICT (panel, recipient, kind) DO UPDATE SET through_day = excluded.through_day

-- name: faults
SELECT fault, subject FROM reported_faults WHERE panel = %(panel)s AND recipient = %(recipient)s

-- name: clear_faults
DELETE FROM reported_faults WHERE panel = %(panel)s AND recipient = %(recipient)s

-- name: add_fault
INSERT INTO reported_faults (panel, recipient, fault, subject)
VALUES (%(panel)s, %(recipient)s, %(fault)s, %(subject)s)

-- name: sent
SELECT count(DISTINCT (created_at, topic IS NOT DISTINCT FROM 'faults')),
       coalesce(array_agg(topic) FILTER (WHERE topic IS NOT NULL), '{}'), now()
FROM outbox
WHERE panel = %(panel)s AND recipient = %(recipient)s AND day = %(day)s
  AND created_at > now() - interval '24 hours'

-- name: hand_down
WITH alerts AS (
    DELETE FROM announcements WHERE panel = %(panel)s AND recipient = %(former)s RETURNING *
), faults AS (
    DELETE FROM reported_faults WHERE panel = %(panel)s AND recipient = %(former)s RETURNING *
), handed AS (
    INSERT INTO reported_faults (panel, recipient, fault, subject)
    SELECT panel, heir, fault, subject FROM faults, unnest(%(heirs)s::text[]) AS heir
    ON CONFLICT DO NOTHING
)
INSERT INTO announcements (
    panel, recipient, kind, source, opened_on, severity, day, provisional, follows, inherited
)
SELECT panel, heir, kind, source, opened_on, severity, day, provisional, follows, inherited
FROM alerts, unnest(%(heirs)s::text[]) AS heir
ON CONFLICT DO NOTHING
