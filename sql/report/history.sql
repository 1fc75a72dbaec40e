SELECT
    version_id AS "Version",
    concat_ws(', ', line, direction, day_kind, label) AS "For",
    created_at AS "Made (UTC)",
    parent_version_id AS "Improves",
    concat_ws(', ', if(is_latest, 'latest', 'superseded'), if(is_approved, 'approved', NULL)) AS "State"
FROM versions
ORDER BY created_at DESC, version_id
