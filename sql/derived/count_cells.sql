-- The counts, with the array indices of their day, period and station.
SELECT
    day,
    period,
    place,
    CAST(sum(CAST(counts.entries * share AS DECIMAL(18, 6))) AS DOUBLE) AS entries,
    CAST(sum(CAST(counts.exits * share AS DECIMAL(18, 6))) AS DOUBLE) AS exits
FROM station_counts AS counts
JOIN recorded_days USING (service_date, days)
JOIN period_shares USING (period_start_s, period_end_s)
JOIN gate_stations USING (station)
GROUP BY day, period, place
