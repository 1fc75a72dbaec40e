SELECT file, "row", reason, detail FROM unused_stops ORDER BY file, "row"
