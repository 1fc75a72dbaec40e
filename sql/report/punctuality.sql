-- The totals of those lines, and with an empty line those of the whole network.
WITH totals AS (
    FROM punctuality_totals WHERE line IN (SELECT unnest($lines))
    UNION ALL
    SELECT * REPLACE (NULL AS line, NULL AS direction, NULL AS day_kind) FROM punctuality_totals
    WHERE grouped_by <> 'train'
)

SELECT
    line, grouped_by, day, train, station, hour,
    if(grouped_by IN ('train', 'station'), direction, NULL) AS way,
    if(grouped_by = 'train', day_kind, NULL) AS kind,
    sum(COLUMNS('^(arrivals|punctual|within_15_minutes|late_s|runs|destinations|punctual_destinations)$'))::BIGINT
FROM totals
GROUP BY ALL
ORDER BY ALL
