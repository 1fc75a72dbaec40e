-- Rows of fare-gate files of which nothing is used. One row of a wide file holds many figures.
WITH figures AS (
    SELECT file, row, reason, concat_ws(', ', service_date, station, destination) AS detail
    FROM judged_figures
    WHERE reason IS NOT NULL
    UNION ALL
    SELECT file, row, 'no_figure', concat_ws(', ', service_date, station)
    FROM staged_counts
    WHERE coalesce(entries, exits) IS NULL AND (action IS NULL OR passengers IS NULL)
)

SELECT file, row, min(reason) AS reason, min(detail) AS detail
FROM figures ANTI JOIN (FROM judged_figures WHERE reason IS NULL) USING (file, row)
GROUP BY file, row
UNION ALL
SELECT file, row, reason, concat_ws(', ', read_at, station, gate) FROM counter_readings WHERE reason IS NOT NULL
UNION ALL
SELECT file, row, reason, detail FROM resent_taps
UNION ALL
SELECT file, row, reason, concat_ws(', ', service_date, station) FROM tap_flows WHERE reason IS NOT NULL
ORDER BY file, row
