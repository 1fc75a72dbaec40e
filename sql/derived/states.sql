-- Optimistic, average and pessimistic states of each running time, dwell and origin delay, on days of the given roles:
-- drop outliers, cut the range into three bands of equal width, and take each band's mean and share.
WITH timings AS (
    UNPIVOT (
        SELECT line, direction, train, peer_group, position, run_s, dwell_s, start_delay_s
        FROM stop_timings
        JOIN peer_groups USING (line, direction, day_kind, train)
        JOIN service_days USING (line, service_date)
        WHERE (line, direction) = ($line, $direction) AND list_contains($roles, role)
    ) ON run_s, dwell_s, start_delay_s INTO NAME measure VALUE seconds
),

thin AS (
    SELECT DISTINCT line, direction, train, peer_group, position, measure
    FROM (
        SELECT DISTINCT line, direction, peer_group, position, measure FROM timings
    ) JOIN (
        SELECT DISTINCT line, direction, train, peer_group FROM peer_groups
    ) USING (line, direction, peer_group)
    ANTI JOIN (
        SELECT line, direction, train, position, measure FROM timings GROUP BY ALL HAVING count(*) >= $least_sample
    ) USING (line, direction, train, position, measure)
),

samples AS (
    SELECT line, direction, train, position, measure, seconds, false AS borrowed FROM timings
    UNION ALL
    SELECT line, direction, thin.train, position, measure, seconds, true
    FROM thin
    JOIN timings USING (line, direction, peer_group, position, measure)
    WHERE timings.train <> thin.train
),

-- Tukey's far fences. The spread has a floor, since times rounded to the minute often have equal quartiles.
fences AS (
    SELECT
        line, direction, train, position, measure,
        quantile_cont(seconds, 0.25) AS lower_s,
        quantile_cont(seconds, 0.75) AS upper_s,
        3 * greatest(upper_s - lower_s, 60) AS reach_s
    FROM samples
    GROUP BY line, direction, train, position, measure
),

kept AS (
    SELECT samples.*
    FROM samples
    JOIN fences USING (line, direction, train, position, measure)
    WHERE seconds BETWEEN lower_s - reach_s AND upper_s + reach_s
),

ranges AS (
    SELECT
        line, direction, train, position, measure,
        min(seconds) AS least_s,
        max(seconds) - min(seconds) AS width_s,
        count(*) AS observations,
        bool_or(borrowed) AS borrowed
    FROM kept
    GROUP BY ALL
),

bands AS (
    SELECT
        line, direction, train, position, measure,
        CASE WHEN width_s = 0 THEN 1 ELSE least(2, 3 * (seconds - least_s) // width_s) END AS band,
        avg(seconds) AS mean_s,
        count(*) AS members
    FROM kept
    JOIN ranges USING (line, direction, train, position, measure)
    GROUP BY ALL
)

SELECT
    line, direction, train, position, measure, band, state,
    round(coalesce(mean_s, least_s + width_s * (band + 0.5) / 3), 3) AS seconds,
    coalesce(members, 0) / observations AS probability,
    observations,
    borrowed
FROM ranges
CROSS JOIN (VALUES (0, 'optimistic'), (1, 'average'), (2, 'pessimistic')) AS names (band, state)
LEFT JOIN bands USING (line, direction, train, position, measure, band)
