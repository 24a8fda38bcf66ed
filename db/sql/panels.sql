-- name: store
INSERT INTO panel_definitions AS p (panel, definition) VALUES (%(panel)s, %(definition)s::json)
ON CONFLICT (panel) DO UPDATE SET definition = excluded.definition
WHERE p.definition::text <> excluded.definition::text

-- name: definitions
SELECT panel, definition FROM panel_definitions ORDER BY panel

-- name: delete_series
DELETE FROM series WHERE name = ANY (%(names)s::text[]) RETURNING id

-- name: may_erase_past
SELECT has_table_privilege('past_model_runs', 'DELETE')

-- name: delete_rows
DELETE FROM {table} WHERE {column} = ANY (%(values)s)
