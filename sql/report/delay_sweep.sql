SELECT
    version_id, train_class, trains, parameter, value, journey_change_pct, supplement_s, expected_delay_s, unseen_delay_s
FROM delay_sweep
WHERE version_id IN (SELECT unnest($versions))
ORDER BY version_id, train_class <> 'all', train_class, parameter DESC, journey_change_pct, value
