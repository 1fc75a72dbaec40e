-- The delay states of each dwell, at the stations where the train calls.
SELECT *, seconds AS dwell_s
FROM states
JOIN route_stations USING (line, direction, position)
SEMI JOIN (FROM current_stops WHERE calls) USING (line, direction, train, position)
WHERE measure = 'dwell_s'
