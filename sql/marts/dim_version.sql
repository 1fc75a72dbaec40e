SELECT
    *,
    concat_ws(', ', model, line, direction, day_kind, label) AS title,
    row_number() OVER (PARTITION BY model, line, direction, day_kind, label ORDER BY created_at, version_id) AS revision
FROM versions
