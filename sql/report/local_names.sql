SELECT station, min(local_name) AS local_name FROM network_stations WHERE local_name <> station GROUP BY station
