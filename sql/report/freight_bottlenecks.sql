-- The three tightest limits of each kind.
SELECT
    version_id,
    subject AS "Where",
    CASE kind
        WHEN 'yard' THEN 'Yard, wagons a day'
        WHEN 'link' THEN 'Link, train pairs a day'
        WHEN 'transit' THEN 'Transit, hours'
        ELSE 'Train length, wagons'
    END AS "Limit",
    given AS "Today",
    used AS "Used",
    least AS "Could fall to",
    if(bound >= least, 'Yes', 'No') AS "Proved",
    headroom_pct AS "Headroom (%)"
FROM freight_bottlenecks
WHERE version_id IN (SELECT unnest($versions)) AND given IS NOT NULL
QUALIFY row_number() OVER (PARTITION BY version_id, kind ORDER BY headroom_pct NULLS LAST, subject) <= 3
ORDER BY version_id, headroom_pct NULLS LAST, kind, subject
