-- The links between the prepared `numbered_stops`.
SELECT arriving.stop AS from_stop, leaving.stop AS to_stop, min_s::DOUBLE AS min_s, kind = 'turn_round' AS is_turn_round
FROM train_links AS link
JOIN numbered_stops AS arriving
    ON (arriving.line, arriving.day_kind, arriving.train, arriving.stop_sequence)
    = (from_line, link.day_kind, from_train, from_stop_sequence)
JOIN numbered_stops AS leaving
    ON (leaving.line, leaving.day_kind, leaving.train, leaving.stop_sequence)
    = (to_line, link.day_kind, to_train, to_stop_sequence)
