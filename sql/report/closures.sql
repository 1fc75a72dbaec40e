FROM closures WHERE version_id IN (SELECT unnest($versions))
