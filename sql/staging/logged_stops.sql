SELECT * FROM elapsed_stops WHERE NOT is_ambiguous ORDER BY service_date, train, run_id, stop_sequence
