SELECT
    version_id,
    station AS "Station",
    start_s AS "From",
    end_s AS "Until",
    round(entries_per_min) AS "Entries a minute",
    round(100 * share) AS "Let in, %",
    kept_out AS "Kept out"
FROM gate_limits
WHERE version_id IN (SELECT unnest($versions))
ORDER BY version_id, kept_out DESC, station
