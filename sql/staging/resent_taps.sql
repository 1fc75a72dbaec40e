-- Taps whose id comes again, later in the file or in a later file. The last one stands.
WITH repeated AS (
    SELECT tap_id FROM staged_taps WHERE tap_id IS NOT NULL GROUP BY tap_id HAVING count(*) > 1
)

SELECT
    file,
    row,
    (card, time, station, action, riders) IS NOT DISTINCT FROM
        first_value((card, time, station, action, riders)) OVER sent AS same,
    if(same, 'duplicate', 'conflicting_tap') AS reason,
    concat('its id is also on row ', first_value(row) OVER sent, ' of ', first_value(file) OVER sent) AS detail
FROM staged_taps
SEMI JOIN repeated USING (tap_id)
JOIN (SELECT file, precedence FROM afc_files WHERE kind = 'taps') USING (file)
WINDOW sent AS (PARTITION BY tap_id ORDER BY precedence DESC, row DESC)
QUALIFY row_number() OVER sent > 1
