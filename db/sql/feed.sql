-- name: totals
SELECT count(*), coalesce(sum(ticks_stored), 0)::bigint, max(last_stored_at),
       (SELECT count(*) FROM stream_rejects)
FROM series

-- name: lags
-- A position that no consumer has reported for a while says nothing of the present lag.
SELECT topic, sum(lag)::bigint FROM consumer_positions
WHERE updated_at > now() - interval '2 minutes' GROUP BY topic
