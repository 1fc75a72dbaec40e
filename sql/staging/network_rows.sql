-- The network files' rows, with the reason for any that is not used. A later file corrects the stations that it names.
WITH given AS (
    SELECT * REPLACE (coalesce(sequence, traced) AS sequence, coalesce(arm, line) AS line), line AS given_line
    FROM staged_network
    LEFT JOIN traced_stations USING (file, line, station)
    JOIN (SELECT file, max(precedence) AS precedence FROM network_files GROUP BY file) USING (file)
)

SELECT
    *,
    min((precedence, "row")) OVER same_stop AS place,
    CASE
        WHEN precedence < max(precedence) OVER (PARTITION BY line, station) THEN 'superseded'
        WHEN sequence IS NOT NULL AND precedence < max(precedence) OVER same_place THEN 'superseded'
        WHEN "row" < max("row") OVER same_row THEN 'duplicate_row'
        WHEN sequence IS NOT NULL AND station <> arg_min(station, (-precedence, "row")) OVER same_place THEN 'repeated_sequence'
        WHEN sequence IS NULL AND count(traced) OVER (PARTITION BY line) > 0 THEN 'off_the_main_route'
        WHEN sequence IS NULL AND count(sequence) OVER (PARTITION BY line) > 0 THEN 'missing_sequence'
    END AS reason,
    CASE reason
        WHEN 'duplicate_row' THEN format('row {} lists it again, and is used', max("row") OVER same_row)
        WHEN 'repeated_sequence' THEN arg_min(station, (-precedence, "row")) OVER same_place || ' has the same sequence'
    END AS because
FROM given
WINDOW
    same_place AS (PARTITION BY line, sequence),
    same_stop AS (PARTITION BY line, station),
    same_row AS (PARTITION BY precedence, line, station, sequence)
