-- name: read
SELECT plan_hash, through_day, revisions, idle_status, idle_message
FROM checkpoints WHERE panel = %(panel)s AND model = %(model)s

-- name: write
INSERT INTO checkpoints (panel, model, plan_hash, through_day, revisions, idle_status, idle_message)
VALUES (
    %(panel)s, %(model)s, %(plan_hash)s, %(through_day)s, %(revisions)s::jsonb,
    %(idle_status)s, %(idle_message)s
)
ON CONFLICT (panel, model) DO UPDATE
SET plan_hash = excluded.plan_hash, through_day = excluded.through_day,
    revisions = excluded.revisions, idle_status = excluded.idle_status,
    idle_message = excluded.idle_message, checked_at = now()
