-- name: clear
WITH day AS (DELETE FROM days_so_far WHERE panel = %(panel)s)
DELETE FROM provisional_episodes WHERE panel = %(panel)s

-- name: add_episode
INSERT INTO provisional_episodes (panel, kind, source, opened_on, severity, explanation)
VALUES (%(panel)s, %(kind)s, %(source)s, %(opened_on)s, %(severity)s, %(explanation)s)

-- name: add_day
INSERT INTO days_so_far (panel, day, judged_at, quoted, results)
VALUES (%(panel)s, %(day)s, %(judged_at)s, %(quoted)s, %(results)s)

-- name: day
SELECT day, judged_at, quoted, results FROM days_so_far AS d
WHERE panel = %(panel)s AND NOT EXISTS (
    SELECT FROM model_runs AS r
    WHERE r.panel = d.panel AND r.model = 'stress' AND r.day >= d.day AND r.status = 'ok'
)

-- name: judged_day
SELECT day FROM days_so_far WHERE panel = %(panel)s

-- name: episodes
SELECT kind, source, opened_on, severity, explanation FROM provisional_alerts
WHERE panel = %(panel)s ORDER BY opened_on, kind, source COLLATE "C"
