-- Rejected taps: those whose id recurs later in the file or in a later file, and those far from their service date.
WITH repeated AS (
    SELECT tap_id FROM staged_taps WHERE tap_id IS NOT NULL GROUP BY tap_id HAVING count(*) > 1
),

resent AS (
    SELECT
        file,
        row,
        (card, time, station, action, riders) IS NOT DISTINCT FROM
            first_value((card, time, station, action, riders)) OVER sent AS same,
        concat('its id is also on row ', first_value(row) OVER sent, ' of ', first_value(file) OVER sent) AS detail
    FROM staged_taps
    SEMI JOIN repeated USING (tap_id)
    JOIN (SELECT file, precedence FROM afc_files WHERE kind = 'taps') USING (file)
    WINDOW sent AS (PARTITION BY tap_id ORDER BY precedence DESC, row DESC)
    QUALIFY row_number() OVER sent > 1
)

SELECT file, row, if(same, 'duplicate', 'conflicting_tap') AS reason, detail FROM resent
UNION ALL
SELECT file, row, 'period_outside_day', concat(time, ' on ', service_date)
FROM staged_taps ANTI JOIN resent USING (file, row)
WHERE service_date IS NOT NULL AND CAST(time AS DATE) - service_date NOT BETWEEN -1 AND 1
