-- The prepared states of the trains in `group_trains`, by their place in an array by stop.
SELECT measure, first_stop + stop_sequence - 1 AS stop, band, seconds, probability
FROM states
JOIN current_stops USING (line, direction, train, position)
JOIN group_trains USING (line, direction, day_kind, train)
