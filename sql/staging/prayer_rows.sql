-- The rows of the railway's prayer tables, with the reason for any that is not used. A later file or row corrects an earlier.
SELECT
    file,
    "row",
    "date",
    station,
    prayer,
    opens,
    -- A window that closes at 00:20 closes on the next morning.
    CASE WHEN closes < opens THEN closes + 86400 ELSE closes END AS closes,
    CASE
        WHEN station NOT IN (SELECT station FROM network_stations) THEN 'unknown_station'
        WHEN closes < opens AND closes + 86400 - opens > 43200 THEN 'closes_before_opening'
        WHEN row_number() OVER (PARTITION BY "date", station, prayer ORDER BY precedence DESC, "row" DESC) > 1 THEN 'superseded'
    END AS reason
FROM staged_prayer_windows
JOIN (SELECT file, max(precedence) AS precedence FROM prayer_files GROUP BY file) USING (file)
