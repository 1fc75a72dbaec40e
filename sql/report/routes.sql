-- Each direction's stations and their distances. The direction that follows the network file comes first.
SELECT line, direction, list(station ORDER BY position) AS stations, list(own.km ORDER BY position) AS km
FROM line_stations AS own
LEFT JOIN (SELECT line, station, min(sequence) AS sequence FROM network_stations GROUP BY ALL) USING (line, station)
GROUP BY line, direction
ORDER BY line, coalesce(arg_min(sequence, position) > arg_max(sequence, position), false), direction
