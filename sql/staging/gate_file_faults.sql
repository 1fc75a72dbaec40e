-- For each fare-gate file and reason: how many rows were rejected as faulty, and how many rows the file has.
SELECT file, reason, count(*) AS rows, min(row) AS first_row, rows_typed
FROM rejected_gate_rows JOIN afc_files USING (file)
WHERE reason NOT IN ('duplicate', 'corrected', 'total_of_other_periods')
GROUP BY file, reason, rows_typed
ORDER BY file, reason
