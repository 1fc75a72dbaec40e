SELECT "date", station, prayer, opens, closes
FROM prayer_rows
WHERE reason IS NULL
ORDER BY ALL
