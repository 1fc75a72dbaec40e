-- For each corridor, the track that its trains share with others on their kind of day, and a station that recurs.
WITH steps AS (
    SELECT DISTINCT
        line, direction, day_kind, position,
        station AS here,
        lead(station) OVER (PARTITION BY line, day_kind, train ORDER BY stop_sequence) AS there
    FROM current_stops
),

ways AS (SELECT day_kind, here, there, list(DISTINCT line) AS lines FROM steps GROUP BY ALL),

used AS (
    SELECT
        steps.*,
        concat(steps.here, ' - ', steps.there) AS section,
        if(tracks = 1 AND back.lines IS NOT NULL, source, NULL) AS single_from,
        list_filter(ways.lines, lambda other: other <> line) AS other_lines
    FROM steps
    JOIN ways USING (day_kind, here, there)
    JOIN sections ON from_station = least(steps.here, steps.there) AND to_station = greatest(steps.here, steps.there)
    LEFT JOIN ways AS back ON (back.day_kind, back.here, back.there) = (steps.day_kind, steps.there, steps.here)
),

recurring AS (
    SELECT line, direction, min(station) AS recurs
    FROM (SELECT line, direction, station FROM line_stations GROUP BY ALL HAVING count(*) > 1)
    GROUP BY ALL
)

SELECT
    line, direction, day_kind,
    any_value(recurs) AS recurs,
    count(*) AS sections,
    coalesce(list(section ORDER BY position) FILTER (single_from IN ('network', 'setting')), []) AS given_single,
    coalesce(list(section ORDER BY position) FILTER (single_from = 'inferred'), []) AS inferred_single,
    coalesce(list(section ORDER BY position) FILTER (single_from = 'assumed'), []) AS assumed_single,
    list_sort(list_distinct(flatten(list(other_lines)))) AS other_lines,
    count(*) FILTER (len(used.other_lines) > 0) AS shared
FROM used
LEFT JOIN recurring USING (line, direction)
GROUP BY line, direction, day_kind
