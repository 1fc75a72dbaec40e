-- Each use of a track on $day_kind, with the uses that trains of other days make of it within $reach_s. A use lasts from
-- one event of its train to another. Stops count from 0, and `other_days` gives the days to look at.
WITH stops AS (
    SELECT
        line, direction, day_kind, train, stop_sequence - 1 AS stop, current_stops.station, arrive_s, depart_s,
        headway_s, coalesce(opposing_margin_s, 0) AS margin_s,
        lag(current_stops.station) OVER run AS came_from,
        lag(depart_s) OVER run AS left_s,
        lead(current_stops.station) OVER run AS goes_to,
        lead(arrive_s) OVER run AS reaches_s
    FROM current_stops
    JOIN line_stations USING (line, direction, position)
    WINDOW run AS (PARTITION BY line, day_kind, train ORDER BY stop_sequence)
),

uses AS MATERIALIZED (
    SELECT
        line, direction, day_kind, train, station, headway_s, margin_s,
        'section' AS track, if(tracks = 1, [from_station, to_station], [station, goes_to]) AS place,
        stop AS start_stop, 'depart' AS start_event, depart_s AS start_s,
        stop + 1 AS end_stop, 'arrive' AS end_event, reaches_s AS end_s
    FROM stops
    JOIN sections ON from_station = least(station, goes_to) AND to_station = greatest(station, goes_to)
    UNION ALL
    SELECT
        line, direction, day_kind, train, station, 1, 1, 'shared tracks', [station],
        stop, 'arrive', arrive_s, stop, 'depart', depart_s
    FROM stops
    SEMI JOIN (FROM station_tracks WHERE total_tracks IS NOT NULL) USING (station)
    UNION ALL
    SELECT
        line, direction, day_kind, train, station, 0, 0, 'own tracks', [came_from, station],
        stop - 1, 'depart', left_s, stop, 'depart', depart_s
    FROM stops
    SEMI JOIN (FROM station_tracks WHERE tracks IS NOT NULL) USING (station)
    WHERE came_from IS NOT NULL AND goes_to IS NOT NULL
),

others AS (
    SELECT * REPLACE (start_s + 86400 * days_later AS start_s, end_s + 86400 * days_later AS end_s)
    FROM uses
    JOIN other_days USING (day_kind)
    WHERE end_s + 86400 * days_later + $reach_s >= (SELECT min(start_s) FROM uses)
        AND start_s + 86400 * days_later - $reach_s <= (SELECT max(end_s) FROM uses)
)

SELECT
    own.* EXCLUDE (station, headway_s, margin_s, track),
    other.line AS other_line, other.direction AS other_direction, other.day_kind AS other_day_kind,
    other.train AS other_train, other.start_stop AS other_stop, other.start_s AS other_start_s, days_later,
    own.station <> other.station AS opposing,
    greatest(own.start_s - other.end_s, other.start_s - own.end_s)
        - if(opposing, greatest(own.margin_s, other.margin_s), greatest(own.headway_s, other.headway_s)) AS slack_s
FROM uses AS own
JOIN others AS other USING (track, place)
WHERE own.day_kind = $day_kind AND slack_s < $reach_s
ORDER BY ALL
