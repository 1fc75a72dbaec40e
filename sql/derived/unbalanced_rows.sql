-- Violations of "rows read = rows used + rows rejected". A row of a wide sheet counts once for each of its figures, and
-- may be rejected as many times.
WITH accounts AS (
    SELECT file, sum(rows_read) AS rows_read, sum(typed) AS typed, sum(untyped) AS untyped
    FROM (
        SELECT file, rows_read, 0 AS typed, 0 AS untyped FROM source_files
        UNION ALL
        SELECT file, 0, rows_typed, 0 FROM typed_files
        UNION ALL
        SELECT file, 0, 0, count(*) FROM rejected_on_reading WHERE reason NOT LIKE '%time_dropped' GROUP BY file
    )
    GROUP BY file
),

repeated AS (
    SELECT file, "row", count(*) AS times, string_agg(reason, ', ' ORDER BY reason) AS reasons
    FROM rejected_later
    WHERE reason NOT LIKE '%time_dropped'
    GROUP BY file, "row"
    HAVING count(*) > 1
)

SELECT file, NULL AS "row", NULL AS times, format('{} rows were read, but {} typed and {} rejected', rows_read, typed, untyped) AS fault
FROM accounts
WHERE rows_read <> typed + untyped
UNION ALL
SELECT file, "row", times, format('row {} was rejected {} times ({})', "row", times, reasons)
FROM repeated
ORDER BY file, "row"
