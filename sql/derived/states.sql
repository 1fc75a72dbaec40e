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

-- A sample is a list, which is much quicker to go through again than to join again.
timings AS (
    SELECT own_pool, peer_pool, position, measure, list_filter(listed, lambda s: s IS NOT NULL) AS sample
    FROM (
        UNPIVOT (
            SELECT
                own_pool, peer_pool, position,
                list(run_s) AS run_s, list(dwell_s) AS dwell_s, list(start_delay_s) AS start_delay_s
            FROM stop_timings
            JOIN members USING (line, direction, day_kind, train)
            JOIN service_days USING (line, service_date)
            WHERE list_contains($roles, role)
            GROUP BY own_pool, peer_pool, position
        ) ON run_s, dwell_s, start_delay_s INTO NAME measure VALUE listed
    )
    WHERE sample <> []
),

-- Each train uses its own timings or, if it has too few, the pooled timings of its peer group.
pools AS (
    SELECT
        line, direction, train, position, measure,
        coalesce(own, 0) < $least_sample AND max(of_group) > coalesce(own, 0) AS borrowed,
        if(borrowed, arg_max(peer_pool, (of_group, peer_pool)), own_pool) AS pool
    FROM members
    JOIN (SELECT peer_pool, position, measure, sum(len(sample)) AS of_group FROM timings GROUP BY ALL) USING (peer_pool)
    LEFT JOIN (SELECT own_pool, position, measure, sum(len(sample)) AS own FROM timings GROUP BY ALL)
        USING (own_pool, position, measure)
    GROUP BY line, direction, train, own_pool, position, measure, own
),

samples AS (
    SELECT pool, position, measure, flatten(list(sample)) AS sample
    FROM (
        SELECT own_pool AS pool, position, measure, sample FROM timings
        UNION ALL
        SELECT peer_pool, position, measure, sample FROM timings
    ) SEMI JOIN pools USING (pool, position, measure)
    GROUP BY ALL
),

-- Tukey's far fences. The spread has a floor, since times rounded to the minute often have equal quartiles.
fences AS (
    SELECT *, quartiles[1] - reach_s AS lowest_s, quartiles[2] + reach_s AS highest_s
    FROM (
        SELECT
            *,
            list_aggregate(sample, 'quantile_cont', [0.25, 0.75]) AS quartiles,
            3 * greatest(quartiles[2] - quartiles[1], 60) AS reach_s
        FROM samples
    )
),

ranges AS (
    SELECT *, list_min(kept) AS least_s, list_max(kept) - least_s AS width_s, len(kept) AS observations
    FROM (SELECT pool, position, measure, list_filter(sample, lambda s: s BETWEEN lowest_s AND highest_s) AS kept FROM fences)
),

bands AS (
    SELECT
        * EXCLUDE (kept),
        list_filter(kept, lambda s: band = if(width_s = 0, 1, least(2, 3 * (s - least_s) // width_s))) AS in_band
    FROM ranges, (VALUES (0, 'optimistic'), (1, 'average'), (2, 'pessimistic')) AS names (band, state)
)

SELECT
    line, direction, train, position, measure, band, state,
    round(coalesce(mean_s, least_s + width_s * (band + 0.5) / 3), 3) AS seconds,
    members / observations AS probability,
    observations,
    borrowed
FROM pools
JOIN (SELECT * EXCLUDE (in_band), list_avg(in_band) AS mean_s, len(in_band) AS members FROM bands)
    USING (pool, position, measure)
