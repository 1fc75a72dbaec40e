SELECT
    file AS "File",
    string_agg(DISTINCT replace(kind, '_', ' '), ', ' ORDER BY replace(kind, '_', ' ')) AS "Holds",
    coalesce(sum(rows_read), 0) AS "Rows read",
    coalesce(min(rejected), 0) AS "Rejected"
FROM source_files
LEFT JOIN (SELECT file, count(*) AS rejected FROM rejected_rows WHERE reason NOT LIKE '%time_dropped' GROUP BY file) USING (file)
GROUP BY file
ORDER BY "Rejected" DESC, file
