SELECT
    version_id,
    train AS "Train",
    prayer || if(days_later = 0, '', format(' (day {:+d})', days_later)) AS "Prayer",
    station AS "Stop",
    CASE reason
        WHEN 'too_early' THEN 'Before the window opens'
        WHEN 'too_late' THEN 'Too late for the window'
        ELSE 'Must stop, and does not'
    END AS "Fault",
    min(service_date) AS "First day",
    max(service_date) AS "Last day",
    count(*) AS "Days",
    max(miss_s) / 60 AS "By up to (minutes)"
FROM prayer_failures
WHERE version_id IN (SELECT unnest($versions))
GROUP BY version_id, train, prayer, days_later, station, reason
ORDER BY version_id, "First day", "By up to (minutes)" DESC, train, "Prayer", reason
