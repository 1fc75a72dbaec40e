SELECT version_id, from_station, to_station, consumption_pct
FROM sequence_block_capacity
WHERE version_id IN (SELECT unnest($versions))
ORDER BY version_id, position
