-- Passengers who board and leave each of the trains in `group_trains` at each call, by its place in an array by stop.
-- A ride's passengers are shared equally among the trains of their line that serve it and leave in their period.
WITH calls AS (
    SELECT line, first_stop, first_stop + stop_sequence - 1 AS stop, station, depart_s
    FROM current_stops
    JOIN group_trains USING (line, direction, day_kind, train)
    WHERE calls
),

served AS (
    SELECT demand.*, boarding.stop AS boards, min(leaving.stop) AS leaves
    FROM line_demand AS demand
    JOIN calls AS boarding
        ON (boarding.line, boarding.station) = (demand.line, origin)
        AND boarding.depart_s >= period_start_s AND boarding.depart_s < period_end_s
    JOIN calls AS leaving
        ON (leaving.first_stop, leaving.station) = (boarding.first_stop, destination) AND leaving.stop > boarding.stop
    WHERE demand.day_kind = $demand_day_kind
    GROUP BY ALL
),

rides AS (
    SELECT boards, leaves, passengers / count(*) OVER (PARTITION BY line, period_start_s, origin, destination) AS riders
    FROM served
)

SELECT stop, round(sum(boarding), 3) AS boarding, round(sum(alighting), 3) AS alighting
FROM (
    SELECT boards AS stop, riders AS boarding, 0 AS alighting FROM rides
    UNION ALL
    SELECT leaves, 0, riders FROM rides
)
GROUP BY stop
