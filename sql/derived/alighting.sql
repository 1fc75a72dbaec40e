-- Passengers who leave each of a corridor's trains at each call.
-- A ride's passengers are shared equally among the trains that serve it and leave in their period.
WITH calls AS (
    SELECT train, stop_sequence, station, depart_s
    FROM current_stops
    WHERE (line, direction, day_kind) = ($line, $direction, $day_kind) AND calls
),

rides AS (
    SELECT
        boarding.train,
        leaving.station,
        passengers / count(*) OVER (PARTITION BY period_start_s, origin, destination) AS passengers
    FROM line_demand AS demand
    JOIN calls AS boarding
        ON boarding.station = origin AND boarding.depart_s >= period_start_s AND boarding.depart_s < period_end_s
    JOIN calls AS leaving
        ON (leaving.train, leaving.station) = (boarding.train, destination)
        AND leaving.stop_sequence > boarding.stop_sequence
    WHERE (demand.line, demand.day_kind) = ($line, $demand_day_kind)
)

SELECT train, station, round(sum(passengers), 3) AS passengers
FROM rides
GROUP BY train, station
