-- A notice for each file and rule by which this step set rows aside, and one for all the single times that it dropped.
SELECT
    'input' AS topic,
    file AS subject,
    format(
        'Rows set aside as {}: {:,}, the first in row {}{}. `rejected_rows` lists them.',
        reason, count(*), min("row"), coalesce(' (' || left(first(detail ORDER BY "row", detail), 200) || ')', '')
    ) AS message
FROM rejected_rows
WHERE reason <> 'impossible_time_dropped'
GROUP BY file, reason
UNION ALL
SELECT
    'input',
    min(file),
    format(
        'Rows of the logs that are used without an impossible time: {:,}, the first in row {} ({}). `rejected_rows` lists them.',
        count(*), arg_min("row", (file, "row")), arg_min(detail, (file, "row"))
    )
FROM rejected_rows
WHERE reason = 'impossible_time_dropped'
GROUP BY reason
ORDER BY ALL
