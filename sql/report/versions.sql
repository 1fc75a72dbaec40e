-- The latest and the approved versions with their KPIs, in the order of the report.
WITH shown AS (
    FROM versions
    WHERE is_latest OR is_approved
    QUALIFY is_approved OR model <> 'recovery'
        OR row_number() OVER (PARTITION BY model ORDER BY created_at DESC, version_id) <= $most_recoveries
),

measures AS (
    SELECT version_id, map(list(name), list(value)) AS kpis, map(list(name), list(unit)) AS units
    FROM kpis SEMI JOIN shown USING (version_id)
    GROUP BY version_id
)

SELECT
    shown.* EXCLUDE (created_at, joint_plan_id),
    if(parent.model = 'current', parent.version_id, parent.parent_version_id) AS today_version_id,
    kpis,
    units
FROM shown
JOIN measures USING (version_id)
LEFT JOIN versions AS parent ON parent.version_id = shown.parent_version_id
ORDER BY
    list_position($models, shown.model),
    if(shown.model = 'recovery', shown.created_at, NULL) DESC,
    shown.line, shown.direction, shown.day_kind, shown.label NULLS FIRST, shown.is_latest DESC
