FROM freight_yard_delays WHERE version_id IN (SELECT unnest($versions)) ORDER BY version_id, max_wagons, yard
