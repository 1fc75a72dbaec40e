SELECT station, tracks, total_tracks, source IN ('network', 'setting') AS is_given FROM station_tracks
