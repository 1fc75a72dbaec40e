-- Optimistic, average and pessimistic states of each running time, dwell and origin delay, on days of the given roles:
-- drop outliers, cut the range into three bands of equal width, and take each band's mean and share.
-- A name is one train on every kind of day. Trains and peer groups are numbered together, as `pool`.
WITH members AS (
    SELECT
        *,
        dense_rank() OVER (ORDER BY line, direction, train) AS own_pool,
        -dense_rank() OVER (ORDER BY line, direction, peer_group) AS peer_pool
    FROM peer_groups
    WHERE list_contains($lines, line)
),

timings AS (
    UNPIVOT (
        SELECT own_pool, peer_pool, position, run_s, dwell_s, start_delay_s
        FROM stop_timings
        JOIN members USING (line, direction, day_kind, train)
        JOIN service_days USING (line, service_date)
        WHERE list_contains($roles, role)
    ) ON run_s, dwell_s, start_delay_s INTO NAME measure VALUE seconds
),

-- Each train uses its own timings or, if it has too few, the pooled timings of its peer group.
pools AS (
    SELECT
        line, direction, train, position, measure,
        coalesce(own, 0) < $least_sample AND max(of_group) > coalesce(own, 0) AS borrowed,
        if(borrowed, arg_max(peer_pool, (of_group, peer_pool)), own_pool) AS pool
    FROM members
    JOIN (SELECT peer_pool, position, measure, count(*) AS of_group FROM timings GROUP BY ALL) USING (peer_pool)
    LEFT JOIN (SELECT own_pool, position, measure, count(*) AS own FROM timings GROUP BY ALL)
        USING (own_pool, position, measure)
    GROUP BY line, direction, train, own_pool, position, measure, own
),

samples AS (
    FROM (
        SELECT own_pool AS pool, position, measure, seconds FROM timings
        UNION ALL
        SELECT peer_pool, position, measure, seconds FROM timings
    ) SEMI JOIN pools USING (pool, position, measure)
),

-- Tukey's far fences. The spread has a floor, since times rounded to the minute often have equal quartiles.
fences AS (
    SELECT
        pool, position, measure,
        quantile_cont(seconds, [0.25, 0.75]) AS quartiles,
        3 * greatest(quartiles[2] - quartiles[1], 60) AS reach_s
    FROM samples
    GROUP BY pool, position, measure
),

kept AS (
    SELECT samples.*
    FROM samples
    JOIN fences USING (pool, position, measure)
    WHERE seconds BETWEEN quartiles[1] - reach_s AND quartiles[2] + reach_s
),

ranges AS (
    SELECT pool, position, measure, min(seconds) AS least_s, max(seconds) - min(seconds) AS width_s, count(*) AS observations
    FROM kept
    GROUP BY ALL
),

bands AS (
    SELECT
        pool, position, measure,
        CASE WHEN width_s = 0 THEN 1 ELSE least(2, 3 * (seconds - least_s) // width_s) END AS band,
        avg(seconds) AS mean_s,
        count(*) AS members
    FROM kept
    JOIN ranges USING (pool, position, measure)
    GROUP BY ALL
)

SELECT
    line, direction, train, position, measure, band, state,
    round(coalesce(mean_s, least_s + width_s * (band + 0.5) / 3), 3) AS seconds,
    coalesce(members, 0) / observations AS probability,
    observations,
    borrowed
FROM pools
JOIN ranges USING (pool, position, measure)
CROSS JOIN (VALUES (0, 'optimistic'), (1, 'average'), (2, 'pessimistic')) AS names (band, state)
LEFT JOIN bands USING (pool, position, measure, band)
