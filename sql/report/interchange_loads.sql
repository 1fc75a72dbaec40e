SELECT
    version_id,
    station AS "Station",
    line AS "Line",
    round(changing) AS "Change to it",
    round(undisturbed_changing) AS "Undisturbed",
    round(peak_waiting) AS "Most waiting",
    round(undisturbed_peak_waiting) AS "Most undisturbed"
FROM interchange_loads
WHERE version_id IN (SELECT unnest($versions))
ORDER BY version_id, station, line
