-- Entries and exits from every kind of file. For a station's day, counts take precedence over counters, and counters
-- over taps. A counter's increase is spread evenly over the time between its readings.
WITH spans AS (
    SELECT
        station,
        action,
        passengers,
        epoch(since) AS from_s,
        epoch(read_at) AS to_s,
        unnest(range(CAST(floor(from_s / $period_s) AS BIGINT), CAST(ceil(to_s / $period_s) AS BIGINT))) * $period_s
            AS start_s
    FROM counter_steps
    WHERE passengers IS NOT NULL
),

figures AS (
    SELECT service_date, days, period_start_s, period_end_s, station, action, figure / days AS riders, 1 AS rank
    FROM checked_figures
    WHERE kind = 'counts' AND reason IS NULL
    UNION ALL
    SELECT
        DATE '1970-01-01' + CAST((start_s + $period_s - 1 - $day_start_s) // 86400 AS INTEGER) AS day,
        1,
        start_s - epoch(day) AS period_start_s,
        period_start_s + $period_s,
        station,
        action,
        passengers * (least(to_s, start_s + $period_s) - greatest(from_s, start_s)) / (to_s - from_s),
        2
    FROM spans
    UNION ALL
    SELECT service_date, 1, period_start_s, period_end_s, station, if(enters, 'entry', 'exit'), sum(riders), 3
    FROM tap_flows
    WHERE repeated_card IS NULL
    GROUP BY service_date, period_start_s, period_end_s, station, enters
),

best AS (
    SELECT *, CAST(riders AS DECIMAL(18, 6)) AS exact
    FROM figures
    QUALIFY rank = min(rank) OVER (PARTITION BY service_date, days, station, action)
)

SELECT
    service_date,
    days,
    period_start_s,
    period_end_s,
    station,
    -- Taps record every passenger, so a period with no taps counts as zero and not as missing.
    coalesce(round(sum(exact) FILTER (action = 'entry'), 3), if(min(rank) = 3, 0, NULL)) AS entries,
    coalesce(round(sum(exact) FILTER (action = 'exit'), 3), if(min(rank) = 3, 0, NULL)) AS exits,
    ['counts', 'counters', 'taps'][min(rank)] AS source
FROM best
GROUP BY service_date, days, period_start_s, period_end_s, station
