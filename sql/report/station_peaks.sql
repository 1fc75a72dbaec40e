FROM station_peaks WHERE version_id IN (SELECT unnest($versions)) ORDER BY version_id, sequence
