-- Each date of each line's timetable, with a digest that is equal for dates with equal times, and the files that give it.
SELECT
    line, day_kind, service_date,
    sum(hash(station, stop_sequence, planned_arrival, planned_departure)) AS content,
    list(DISTINCT regexp_replace(file, '\[[^\[]*\]$', '')) AS books
FROM unwrapped_stops
GROUP BY ALL
ORDER BY service_date NULLS LAST, line, day_kind
