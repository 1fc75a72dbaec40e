-- The delay states of each train's departure from its origin.
SELECT *, seconds AS delay_s
FROM states
JOIN route_stations USING (line, direction, position)
WHERE measure = 'start_delay_s'
