-- How opposing trains use each section, in today's timetable and in the log. Rounded times overlap by a step or two
-- without any train doing so, so an overlap is clear only beyond that. Equal times count once.
WITH sections AS (
    SELECT true AS planned, * FROM planned_meets
    UNION ALL
    SELECT false, * FROM meets
),

steps AS (
    SELECT planned, from_station, to_station, if(sum(on_the_minute) / sum(passages) > 0.9, 60, 30) AS step_s
    FROM sections
    GROUP BY ALL
),

pairs AS (
    SELECT * REPLACE (if(planned, '', day) AS day)
    FROM (SELECT planned, from_station, to_station, unnest(pairs, recursive := true) FROM sections)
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
