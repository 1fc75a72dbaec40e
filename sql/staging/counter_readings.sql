-- Readings of cumulative counters. Of several for one gate and time, the last row of the latest file is used.
SELECT
    file,
    row,
    station,
    coalesce(gate, '') AS gate,
    time AS read_at,
    entry_counter,
    exit_counter,
    CASE
        WHEN entry_counter IS NULL AND exit_counter IS NULL THEN 'no_figure'
        WHEN row_number() OVER rivals = 1 THEN NULL
        WHEN (entry_counter, exit_counter) IS NOT DISTINCT FROM first_value((entry_counter, exit_counter)) OVER rivals
            THEN 'duplicate'
        WHEN precedence < first_value(precedence) OVER rivals THEN 'corrected'
        ELSE 'conflicting_figure'
    END AS reason
FROM staged_counters JOIN (SELECT file, precedence FROM afc_files WHERE kind = 'counters') USING (file)
WINDOW rivals AS (
    PARTITION BY station, gate, time
    ORDER BY entry_counter IS NULL AND exit_counter IS NULL, precedence DESC, row DESC
)
