-- A run keeps the clock on which it began, so its times are true elapsed times when the clocks change under it.
-- From $unclear_from until $unclear_until the local clock shows each time twice, or never.
WITH placed AS (
    SELECT
        *,
        date_diff('second', service_date::TIMESTAMP, $unclear_from::TIMESTAMP) AS from_s,
        date_diff('second', service_date::TIMESTAMP, $unclear_until::TIMESTAMP) AS until_s,
        [planned_arrival, planned_departure, actual_arrival, actual_departure] AS times,
        [planned_arrival_offset, planned_departure_offset, actual_arrival_offset, actual_departure_offset] AS given_offsets,
        list_transform(times, lambda s, n: CASE
            WHEN s IS NOT NULL THEN coalesce(given_offsets[n], if(s >= until_s, $offset_after, $offset_before)::INTEGER)
        END) AS offsets
    FROM unwrapped_stops
),

runs AS (
    SELECT
        run,
        arg_min(coalesce(offsets[1], offsets[2], offsets[3], offsets[4]), stop_sequence) AS first_offset,
        bool_or(list_bool_or(list_transform(times, lambda s, n: given_offsets[n] IS NULL AND s >= from_s AND s < until_s)))
            IS TRUE AS is_ambiguous,
        row_number() OVER (PARTITION BY any_value(train_day) ORDER BY min(time_s), min((file, "row"))) AS turn,
        (md5_number(to_json([any_value(service_date)::VARCHAR, any_value(train), any_value(line), turn::VARCHAR])) >> 65)::BIGINT
            AS run_id
    FROM placed
    GROUP BY run
)

SELECT
    stop_id, is_ambiguous, file, "row", run_id, service_date, train, line, train_class, stop_sequence, station,
    planned_arrival - coalesce(offsets[1] - first_offset, 0) AS planned_arrival_s,
    planned_departure - coalesce(offsets[2] - first_offset, 0) AS planned_departure_s,
    actual_arrival - coalesce(offsets[3] - first_offset, 0) AS actual_arrival_s,
    actual_departure - coalesce(offsets[4] - first_offset, 0) AS actual_departure_s,
    passes, cancelled
FROM placed
JOIN runs USING (run)
