-- The rows of each fare-gate file that were set aside through a fault of their own, beside all of its rows.
WITH faults AS (
    SELECT file, reason, count(*) AS rows, min(row) AS first_row
    FROM rejected_gate_rows
    WHERE reason NOT IN ('duplicate', 'corrected', 'total_of_other_periods')
    GROUP BY ALL
),

typed AS (
    SELECT file, count(DISTINCT row) AS all_rows
    FROM (SELECT file, row FROM staged_counts UNION ALL SELECT file, row FROM staged_od)
    SEMI JOIN faults USING (file)
    GROUP BY file
)

SELECT file, reason, rows, first_row, coalesce(all_rows, rows_typed)
FROM faults JOIN afc_files USING (file) LEFT JOIN typed USING (file)
ORDER BY file, reason
