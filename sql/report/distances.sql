-- Each station's distance along its line, in one direction.
SELECT line, station, km
FROM line_stations
WHERE km IS NOT NULL
QUALIFY direction = arg_min(direction, (-position, direction)) OVER (PARTITION BY line)
