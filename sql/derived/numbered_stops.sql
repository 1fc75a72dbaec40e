-- Today's stops on the prepared `line_blocks`, with the trains end to end. All numbers count from 0.
-- A `section` is the way from a station to the next, and its `track` is the same for both directions.
SELECT
    scheduled_stops.*,
    block, single, likely_double, given_min_dwell_s, given_min_run_s, given_headway_s, given_absolute,
    row_number() OVER (ORDER BY line, direction, day_kind, train, stop_sequence) - 1 AS stop,
    dense_rank() OVER (ORDER BY line, direction, day_kind, train) - 1 AS train_number,
    dense_rank() OVER (ORDER BY line) - 1 AS line_number,
    dense_rank() OVER (ORDER BY day_kind) - 1 AS day_number,
    dense_rank() OVER (ORDER BY train_class) - 1 AS class_number,
    dense_rank() OVER (ORDER BY line_blocks.station, next_station) - 1 AS section,
    dense_rank() OVER (ORDER BY least(line_blocks.station, next_station), greatest(line_blocks.station, next_station)) - 1 AS track
FROM scheduled_stops
JOIN line_blocks USING (line, direction, position)
