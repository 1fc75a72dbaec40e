-- The totals of each line, direction and kind of day. A line whose runs were all set aside has no arrivals.
WITH totals AS (
    SELECT
        line, direction, day_kind,
        sum(COLUMNS('^(arrivals|punctual|within_15_minutes|late_s|runs|destinations|punctual_destinations)$'))::BIGINT
    FROM punctuality_totals
    WHERE grouped_by = 'day'
    GROUP BY ALL
),

counts AS (
    SELECT
        line, direction, day_kind,
        sum(runs)::BIGINT AS logged,
        sum(if(outcome = 'cancelled', runs, 0))::BIGINT AS cancelled,
        sum(if(outcome IN ('used', 'cancelled'), 0, runs))::BIGINT AS unusable
    FROM run_counts
    GROUP BY ALL
)

FROM totals FULL JOIN counts USING (line, direction, day_kind) ORDER BY line, direction, day_kind
