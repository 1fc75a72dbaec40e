-- A group's stops today, each with the limits of the section that follows. Trains are by corridor and then departure.
WITH stops AS (
    SELECT
        *,
        min(depart_s) OVER (PARTITION BY line, direction, train) AS leaves_s,
        lead(station) OVER (PARTITION BY line, direction, train ORDER BY stop_sequence) AS next_station
    FROM current_stops
    SEMI JOIN (FROM plan_groups WHERE (plan_group, day_kind) = ($plan_group, $day_kind)) USING (line, direction, day_kind)
)

SELECT
    line, direction, train, train_class, stop_sequence, position, stops.station, arrive_s, depart_s, calls,
    min_run_s, min_dwell_s, signalling, headway_s, opposing_margin_s, sections.tracks AS section_tracks
FROM stops
JOIN line_stations USING (line, direction, position)
LEFT JOIN sections
    ON from_station = least(stops.station, next_station) AND to_station = greatest(stops.station, next_station)
ORDER BY line, direction, leaves_s, train, stop_sequence
