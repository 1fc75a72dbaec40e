-- Whether each of today's trains calls at a station.
SELECT line, direction, day_kind, train, station, bool_or(calls) AS calls FROM current_stops GROUP BY ALL
