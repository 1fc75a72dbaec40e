-- The delay states of each train's running time on each block.
SELECT states.*, here.station AS from_station, next.station AS to_station, seconds AS run_s
FROM states
JOIN route_stations AS here USING (line, direction, position)
JOIN route_stations AS next ON (next.line, next.direction, next.position) = (here.line, here.direction, here.position + 1)
WHERE measure = 'run_s'
