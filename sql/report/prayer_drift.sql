-- The window of each version's first stop to fail, day by day, in minutes from the train's arrival.
WITH first_stops AS (
    FROM prayer_failures
    WHERE version_id IN (SELECT unnest($versions)) AND station IS NOT NULL
    QUALIFY row_number() OVER (PARTITION BY version_id ORDER BY service_date, miss_s DESC, train, prayer, days_later) = 1
)

SELECT DISTINCT
    version_id,
    train,
    prayer,
    station,
    checks.service_date,
    checks.in_period,
    stop_s / 60 AS stop_min,
    (opens_s + 86400 * days_later - arrive_s) / 60 AS opens_min,
    (closes_s + 86400 * days_later - arrive_s) / 60 AS closes_min
FROM first_stops
JOIN prayer_days AS days USING (line, prayer, station)
JOIN prayer_checks AS checks USING (version_id)
WHERE days.service_date = checks.service_date + days_later
ORDER BY version_id, checks.service_date
