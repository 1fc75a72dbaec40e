-- The latest and the approved versions with their KPIs, in the order of the report.
WITH RECURSIVE ancestors AS (
    SELECT version_id, parent_version_id AS ancestor FROM versions
    UNION
    SELECT ancestors.version_id, versions.parent_version_id FROM ancestors JOIN versions ON ancestor = versions.version_id
),

todays AS (
    SELECT ancestors.version_id, min(ancestor) AS today_version_id
    FROM ancestors JOIN versions ON ancestor = versions.version_id AND model = 'current'
    GROUP BY ancestors.version_id
),

shown AS (
    FROM versions
    WHERE is_latest OR is_approved
    QUALIFY is_approved OR model NOT IN ('recovery', 'reschedule')
        OR dense_rank() OVER (PARTITION BY model ORDER BY created_at DESC, coalesce(joint_plan_id, version_id))
        <= $most_recoveries
),

measures AS (
    SELECT version_id, map(list(name), list(value)) AS kpis, map(list(name), list(unit)) AS units
    FROM kpis SEMI JOIN shown USING (version_id)
    GROUP BY version_id
)

SELECT
    shown.* EXCLUDE (created_at),
    today_version_id,
    kpis,
    units
FROM shown
JOIN measures USING (version_id)
LEFT JOIN todays USING (version_id)
ORDER BY
    list_position($models, shown.model),
    if(shown.model IN ('recovery', 'reschedule'), shown.created_at, NULL) DESC,
    shown.line, shown.direction, shown.day_kind, shown.label NULLS FIRST, shown.is_latest DESC
