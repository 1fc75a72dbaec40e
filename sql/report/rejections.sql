SELECT
    replace(reason, '_', ' ') AS "Reason",
    count(*) AS "Rows",
    count(DISTINCT file) AS "Files",
    arg_min(concat(file, ', row ' || "row", ': ' || nullif(left(detail, 200), '')), (file, "row")) AS "The first"
FROM rejected_rows
GROUP BY reason
ORDER BY "Rows" DESC, reason
