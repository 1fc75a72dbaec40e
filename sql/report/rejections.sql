SELECT
    replace(reason, '_', ' ') || if(reason LIKE '%time_dropped', ' (the row is not rejected)', '') AS "Reason",
    count(*) AS "Rows",
    count(DISTINCT file) AS "Files",
    arg_min(concat(file, ', row ' || "row", ': ' || nullif(left(detail, 200), '')), (file, "row")) AS "The first"
FROM rejected_rows
GROUP BY reason
ORDER BY reason LIKE '%time_dropped', "Rows" DESC, reason
