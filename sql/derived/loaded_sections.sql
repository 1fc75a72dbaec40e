-- Every section of a line with demand, in every period that has any, with the trains that run over it then.
WITH loads AS (
    SELECT
        line,
        day_kind,
        period_start_s,
        from_station,
        to_station,
        CAST(sum(CAST(passengers AS DECIMAL(18, 4))) AS DOUBLE) AS passengers
    FROM line_demand JOIN ride_sections USING (line, origin, destination)
    GROUP BY ALL
),

departures AS (
    SELECT
        line,
        day_kind AS timetable_kind,
        station AS from_station,
        lead(station) OVER (PARTITION BY line, direction, day_kind, train ORDER BY stop_sequence) AS to_station,
        depart_s
    FROM current_stops
),

served AS (
    SELECT
        line,
        day_kind,
        period_start_s,
        period_end_s,
        direction,
        from_station,
        to_station,
        train_capacity,
        if(
            count(depart_s) > 0,
            count(*) FILTER (depart_s >= period_start_s AND depart_s < period_end_s),
            trains_per_hour * (period_end_s - period_start_s) / 3600
        ) AS trains,
        (min(depart_s) > period_start_s OR max(depart_s) < period_end_s) IS TRUE AS served_in_part
    FROM (SELECT DISTINCT line, day_kind, period_start_s, period_end_s FROM line_demand)
    JOIN line_sections USING (line)
    JOIN line_services USING (line, day_kind)
    LEFT JOIN departures USING (line, timetable_kind, from_station, to_station)
    GROUP BY
        line, day_kind, period_start_s, period_end_s, direction, from_station, to_station,
        train_capacity, trains_per_hour
)

SELECT
    served.*,
    coalesce(loads.passengers, 0) AS passengers,
    trains * train_capacity AS capacity,
    round(100 * coalesce(loads.passengers, 0) / nullif(capacity, 0), 1) AS load_pct
FROM served LEFT JOIN loads USING (line, day_kind, period_start_s, from_station, to_station)
