-- Each station of those lines' routes, with the limits that the user gave for it and for the block that follows.
-- A setting overrides the network file. The file gives a block's limits once, on the row of its first station.
WITH routes AS (
    SELECT *, lead(station) OVER (PARTITION BY line, direction ORDER BY position) AS next_station
    FROM route_stations
    WHERE list_contains($lines, line)
),

filed AS (
    SELECT *, lead(station) OVER (PARTITION BY line ORDER BY sequence) AS next_station FROM network_stations
),

filed_blocks AS (
    SELECT
        least(station, next_station) AS from_station,
        greatest(station, next_station) AS to_station,
        max(headway_s) AS headway_s,
        min(signalling) AS signalling,
        max(min_run_s) AS min_run_s
    FROM filed
    GROUP BY ALL
),

-- A branch has the stations of its trunk under another line's name.
filed_stations AS (
    SELECT routes.line, direction, position, filed.line = routes.line AS is_own, km, tracks, min_dwell_s
    FROM routes
    JOIN filed USING (station)
    QUALIFY row_number() OVER (PARTITION BY routes.line, direction, position ORDER BY is_own DESC, filed.line, sequence) = 1
)

SELECT
    routes.*,
    row_number() OVER (ORDER BY line, direction, position) - 1 AS block,
    if(is_own, round(abs(here.km - first(if(is_own, here.km, NULL) IGNORE NULLS) OVER route), 3), NULL) AS km,
    coalesce(setting.tracks, here.tracks) AS tracks,
    if(bool_or(is_own) OVER route, 'network', 'inferred') AS order_from,
    coalesce(sections.tracks = 1 AND both_ways, false) AS single,
    coalesce(
        sections.source = 'assumed'
        AND count_if(sections.tracks = 2) OVER route > greatest(
            count(sections.tracks) OVER route / 3, count_if(sections.tracks = 1 AND sections.source <> 'assumed') OVER route
        ),
        false
    ) AS likely_double,
    coalesce(setting.min_dwell_s, here.min_dwell_s) AS given_min_dwell_s,
    filed_blocks.min_run_s AS given_min_run_s,
    coalesce(setting.headway_s, filed_blocks.headway_s) AS given_headway_s,
    (coalesce(setting.signalling, filed_blocks.signalling) = 'absolute')::INTEGER AS given_absolute,
    CASE
        WHEN routes.next_station IS NULL THEN NULL
        WHEN setting.headway_s IS NOT NULL THEN 'setting'
        WHEN filed_blocks.headway_s IS NOT NULL THEN 'network'
        ELSE 'inferred'
    END AS headway_from
FROM routes
LEFT JOIN filed_stations AS here USING (line, direction, position)
LEFT JOIN line_settings AS setting USING (line)
LEFT JOIN filed_blocks
    ON filed_blocks.from_station = least(station, next_station) AND filed_blocks.to_station = greatest(station, next_station)
LEFT JOIN sections
    ON sections.from_station = least(station, next_station) AND sections.to_station = greatest(station, next_station)
WINDOW route AS (PARTITION BY line, direction ORDER BY position ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING)
