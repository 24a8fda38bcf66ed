-- name: rival
-- The absolute age, because the server's clock may have been put back.
SELECT process, renewed_at FROM panel_claims
WHERE panel = %(panel)s AND settings_hash <> %(settings_hash)s
  AND abs(extract(epoch FROM now() - renewed_at)) < %(seconds)s

-- name: renew
INSERT INTO panel_claims AS c (panel, settings_hash, process, renewed_at)
VALUES (%(panel)s, %(settings_hash)s, %(process)s, now())
ON CONFLICT (panel) DO UPDATE
SET settings_hash = excluded.settings_hash, process = excluded.process, renewed_at = now()
WHERE c.settings_hash = excluded.settings_hash
   OR abs(extract(epoch FROM now() - c.renewed_at)) >= %(seconds)s

-- name: release
DELETE FROM panel_claims WHERE process = %(process)s

-- name: claimed
SELECT panel FROM panel_claims WHERE abs(extract(epoch FROM now() - renewed_at)) < %(seconds)s
