-- How opposing trains use each section, in today's timetable and in the log. Each passage is compared with the last
-- opposing one that entered before it. Rounded times overlap by a step or two without any train doing so, so an overlap
-- is clear only beyond that. Pairs that are over `$close_s` apart show nothing, and equal times count once.
WITH logged AS (
    SELECT
        service_date::VARCHAR AS day,
        station AS here,
        lead(station) OVER run AS there,
        actual_departure_s AS enter_s,
        lead(actual_arrival_s) OVER run AS leave_s,
        lead(position) OVER run = position + 1 AS is_section
    FROM observed_stops
    JOIN service_days USING (line, service_date)
    WHERE role IN ('fit', 'validation')
    WINDOW run AS (PARTITION BY run_id ORDER BY position)
),

passages AS (
    SELECT *, least(here, there) AS from_station, greatest(here, there) AS to_station
    FROM (
        SELECT true AS planned, day, here, there, enter_s, leave_s, ran_on FROM planned_passages
        UNION ALL
        SELECT false, day, here, there, enter_s, leave_s, -1 FROM logged WHERE is_section AND leave_s >= enter_s
    )
),

steps AS (
    SELECT
        planned, from_station, to_station,
        CASE WHEN avg((enter_s % 60 = 0)::INTEGER) > 0.9 THEN 60 ELSE 30 END AS step_s
    FROM passages
    GROUP BY ALL
),

pairs AS (
    SELECT
        own.planned, own.from_station, own.to_station,
        if(own.planned, '', own.day) AS day,
        least(own.enter_s, other.enter_s) AS first_s,
        least(other.leave_s - own.enter_s, own.leave_s - other.enter_s) AS overlap_s,
        least(own.leave_s - own.enter_s, other.leave_s - other.enter_s) AS shorter_s
    FROM passages AS own
    ASOF JOIN passages AS other
        ON (own.planned, own.day, own.here, own.there) = (other.planned, other.day, other.there, other.here)
        AND own.enter_s >= other.enter_s
    WHERE own.ran_on & other.ran_on <> 0 AND other.leave_s >= own.enter_s - $close_s
),

judged AS (
    SELECT DISTINCT ON (planned, from_station, to_station, day, first_s)
        *, least(greatest(shorter_s / 2, step_s), 2 * step_s) AS rounding_s
    FROM pairs
    JOIN steps USING (planned, from_station, to_station)
    ORDER BY planned, from_station, to_station, day, first_s, overlap_s DESC, shorter_s
)

-- On double track the trains would pass anywhere, so that overlaps and gaps of every length were equally common.
SELECT
    from_station, to_station, planned,
    count(*) AS pairs,
    count(*) FILTER (overlap_s > 0) AS overlapping,
    round(sum(greatest(shorter_s - step_s / 2, 0) / (shorter_s + $close_s)), 3) AS overlapping_if_double,
    count(*) FILTER (overlap_s > rounding_s) AS clear,
    round(sum(greatest(shorter_s - rounding_s, 0) / (shorter_s + $close_s)), 3) AS clear_if_double,
    count(DISTINCT day) FILTER (overlap_s > rounding_s) AS clear_days
FROM judged
GROUP BY ALL
