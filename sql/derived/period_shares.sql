-- A common set of periods for all files, and the share of each file's period that falls in each. The files' own
-- boundaries are used, unless there are too many of them.
WITH given AS (
    SELECT DISTINCT period_start_s, period_end_s FROM station_counts
    UNION
    SELECT DISTINCT period_start_s, period_end_s FROM known_trips
),

own_edges AS (
    SELECT period_start_s AS edge_s FROM given UNION SELECT period_end_s FROM given
),

edges AS (
    FROM own_edges WHERE (SELECT count(*) FROM own_edges) <= $most_edges
    UNION ALL
    SELECT unnest(generate_series(
        CAST(floor(min(edge_s) / $period_s) AS BIGINT), CAST(ceil(max(edge_s) / $period_s) AS BIGINT)
    )) * $period_s
    FROM own_edges
    HAVING count(*) > $most_edges
),

periods AS (
    SELECT edge_s AS start_s, lead(edge_s) OVER (ORDER BY edge_s) AS end_s FROM edges
)

SELECT
    period_start_s,
    period_end_s,
    CAST(dense_rank() OVER (ORDER BY start_s) - 1 AS INTEGER) AS period,
    start_s,
    end_s,
    (least(end_s, period_end_s) - greatest(start_s, period_start_s)) / (period_end_s - period_start_s) AS share
FROM given JOIN periods ON start_s < period_end_s AND end_s > period_start_s
