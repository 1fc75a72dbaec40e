-- The five sections of each other line that gain most passengers.
SELECT
    version_id,
    line AS "Line",
    from_station AS "From",
    to_station AS "To",
    round(passengers) AS "Passengers",
    round(undisturbed_passengers) AS "Undisturbed",
    round(peak_train_load) AS "Fullest train",
    round(undisturbed_peak_train_load) AS "Fullest undisturbed",
    train_capacity AS "A train holds"
FROM other_line_loads
WHERE version_id IN (SELECT unnest($versions)) AND passengers >= undisturbed_passengers + 1
QUALIFY row_number() OVER (
    PARTITION BY version_id, line ORDER BY undisturbed_passengers - passengers, from_station, to_station
) <= 5
ORDER BY version_id, undisturbed_passengers - passengers, line, from_station, to_station
