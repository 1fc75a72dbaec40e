-- Optimistic, average and pessimistic states of each running time, dwell and origin delay, on days of the given roles:
-- drop outliers, cut the range into three bands of equal width, and take each band's mean and share.
WITH timings AS (
    UNPIVOT (
        SELECT train, peer_group, position, run_s, dwell_s, start_delay_s
        FROM stop_timings
        JOIN peer_groups USING (line, direction, day_kind, train)
        JOIN service_days USING (line, service_date)
        WHERE (line, direction) = ($line, $direction) AND list_contains($roles, role)
    ) ON run_s, dwell_s, start_delay_s INTO NAME measure VALUE seconds
),

trains AS (
    SELECT DISTINCT line, direction, train, peer_group FROM peer_groups WHERE (line, direction) = ($line, $direction)
),

-- Each train uses its own timings or, if it has too few, the pooled timings of its peer group.
pools AS (
    SELECT
        line, direction, train, position, measure,
        coalesce(own, 0) < $least_sample AND max(of_group) > coalesce(own, 0) AS borrowed,
        if(borrowed, arg_max(peer_group, (of_group, peer_group)), train) AS pool
    FROM trains
    JOIN (SELECT peer_group, position, measure, count(*) AS of_group FROM timings GROUP BY ALL) USING (peer_group)
    LEFT JOIN (SELECT train, position, measure, count(*) AS own FROM timings GROUP BY ALL) USING (train, position, measure)
    GROUP BY line, direction, train, position, measure, own
),

samples AS (
    FROM (
        SELECT train AS pool, false AS borrowed, position, measure, seconds FROM timings
        UNION ALL
        SELECT peer_group, true, position, measure, seconds FROM timings
    ) SEMI JOIN pools USING (pool, borrowed, position, measure)
),

-- Tukey's far fences. The spread has a floor, since times rounded to the minute often have equal quartiles.
fences AS (
    SELECT
        pool, borrowed, position, measure,
        quantile_cont(seconds, 0.25) AS lower_s,
        quantile_cont(seconds, 0.75) AS upper_s,
        3 * greatest(upper_s - lower_s, 60) AS reach_s
    FROM samples
    GROUP BY pool, borrowed, position, measure
),

kept AS (
    SELECT samples.*
    FROM samples
    JOIN fences USING (pool, borrowed, position, measure)
    WHERE seconds BETWEEN lower_s - reach_s AND upper_s + reach_s
),

ranges AS (
    SELECT
        pool, borrowed, position, measure,
        min(seconds) AS least_s,
        max(seconds) - min(seconds) AS width_s,
        count(*) AS observations
    FROM kept
    GROUP BY ALL
),

bands AS (
    SELECT
        pool, borrowed, position, measure,
        CASE WHEN width_s = 0 THEN 1 ELSE least(2, 3 * (seconds - least_s) // width_s) END AS band,
        avg(seconds) AS mean_s,
        count(*) AS members
    FROM kept
    JOIN ranges USING (pool, borrowed, position, measure)
    GROUP BY ALL
)

SELECT
    line, direction, train, position, measure, band, state,
    round(coalesce(mean_s, least_s + width_s * (band + 0.5) / 3), 3) AS seconds,
    coalesce(members, 0) / observations AS probability,
    observations,
    borrowed
FROM pools
JOIN ranges USING (pool, borrowed, position, measure)
CROSS JOIN (VALUES (0, 'optimistic'), (1, 'average'), (2, 'pessimistic')) AS names (band, state)
LEFT JOIN bands USING (pool, borrowed, position, measure, band)
