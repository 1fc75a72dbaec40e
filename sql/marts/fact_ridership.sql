SELECT *, period_start_s // 3600 AS hour, clock(period_start_s) AS period_start, clock(period_end_s) AS period_end
FROM station_counts
