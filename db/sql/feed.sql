-- name: totals
SELECT count(*) FILTER (WHERE NOT emptied), coalesce(sum(ticks_stored), 0)::bigint, max(last_stored_at),
       coalesce((SELECT rejected FROM stream_tally), 0),
       coalesce((SELECT rejected - removed FROM stream_tally), 0)
FROM series

-- name: losses
SELECT coalesce(sum(messages), 0)::bigint, max(noticed_at) FROM lost_messages

-- name: lags
-- A position that no consumer has reported for a while says nothing of the present lag.
SELECT topic, sum(lag)::bigint FROM consumer_positions
WHERE updated_at > now() - interval '2 minutes' GROUP BY topic
