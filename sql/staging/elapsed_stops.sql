-- A run keeps the UTC offset with which it began, so that its durations stay true across a daylight-saving change.
-- Local times from $ambiguous_from until $ambiguous_until occur twice, or not at all.
WITH listed AS (
    SELECT
        stop_id, run, stop_sequence,
        date_diff('second', service_date::TIMESTAMP, $ambiguous_from::TIMESTAMP) AS from_s,
        date_diff('second', service_date::TIMESTAMP, $ambiguous_until::TIMESTAMP) AS until_s,
        [planned_arrival, planned_departure, actual_arrival, actual_departure] AS times,
        [planned_arrival_offset, planned_departure_offset, actual_arrival_offset, actual_departure_offset] AS given
    FROM unwrapped_stops
    WHERE $ambiguous_from::TIMESTAMP IS NOT NULL
        OR coalesce(planned_arrival_offset, planned_departure_offset, actual_arrival_offset, actual_departure_offset) IS NOT NULL
),

zoned AS (
    SELECT
        stop_id, run, stop_sequence,
        list_transform(times, lambda s, n: CASE
            WHEN s IS NOT NULL THEN coalesce(given[n], if(s >= until_s, $offset_after, $offset_before)::INTEGER)
        END) AS offsets,
        list_bool_or(list_transform(times, lambda s, n: given[n] IS NULL AND s >= from_s AND s < until_s)) AS is_unclear
    FROM listed
),

clocks AS (
    SELECT
        run,
        arg_min(coalesce(offsets[1], offsets[2], offsets[3], offsets[4]), stop_sequence) AS first_offset,
        bool_or(is_unclear) AS is_unclear
    FROM zoned
    GROUP BY run
),

runs AS (
    SELECT
        run,
        row_number() OVER (PARTITION BY any_value(train_day) ORDER BY min(time_s), min(precedence), min("row")) AS turn,
        to_json([any_value(service_date)::VARCHAR, any_value(train), any_value(line), turn::VARCHAR]) AS identity,
        (md5_number(identity) >> 65)::BIGINT AS run_id
    FROM unwrapped_stops
    GROUP BY run
)

SELECT
    file, "row", run_id, service_date, train, line, train_class, stops.stop_sequence, station,
    planned_arrival - coalesce(offsets[1] - first_offset, 0) AS planned_arrival_s,
    planned_departure - coalesce(offsets[2] - first_offset, 0) AS planned_departure_s,
    actual_arrival - coalesce(offsets[3] - first_offset, 0) AS actual_arrival_s,
    actual_departure - coalesce(offsets[4] - first_offset, 0) AS actual_departure_s,
    passes, cancelled, unit,
    clocks.is_unclear IS TRUE AS is_ambiguous
FROM unwrapped_stops AS stops
JOIN runs USING (run)
LEFT JOIN clocks USING (run)
LEFT JOIN zoned USING (stop_id)
ORDER BY service_date, train, run_id, stops.stop_sequence
