-- For each section: its `passages`, and the pairs of opposing trains among them. Each passage is compared with the last
-- opposing one that entered before it. Pairs that are over `$close_s` apart show nothing.
WITH passed AS MATERIALIZED (
    SELECT *, least(here, there) AS from_station, greatest(here, there) AS to_station FROM passages
),

pairs AS (
    SELECT own.from_station, own.to_station, list({
        'day': own.day,
        'first_s': other.enter_s::BIGINT,
        'overlap_s': least(other.leave_s - own.enter_s, own.leave_s - other.enter_s)::BIGINT,
        'shorter_s': least(own.leave_s - own.enter_s, other.leave_s - other.enter_s)::BIGINT
    }) AS pairs
    FROM passed AS own
    ASOF JOIN passed AS other
        ON (own.day, own.here, own.there) = (other.day, other.there, other.here) AND own.enter_s >= other.enter_s
    WHERE own.ran_on & other.ran_on <> 0 AND other.leave_s >= own.enter_s - $close_s
    GROUP BY ALL
),

counts AS (
    SELECT from_station, to_station, count(*) AS passages, count(*) FILTER (enter_s % 60 = 0) AS on_the_minute
    FROM passed
    GROUP BY ALL
)

FROM counts LEFT JOIN pairs USING (from_station, to_station)
