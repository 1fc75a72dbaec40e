FROM freight_train_lengths WHERE version_id IN (SELECT unnest($versions)) ORDER BY version_id, max_wagons
