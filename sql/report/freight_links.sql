FROM freight_links WHERE version_id IN (SELECT unnest($versions)) ORDER BY version_id, from_yard, to_yard
