FROM disruptions WHERE version_id IN (SELECT unnest($versions)) ORDER BY version_id
