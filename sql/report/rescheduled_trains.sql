FROM rescheduled_trains WHERE version_id IN (SELECT unnest($versions))
