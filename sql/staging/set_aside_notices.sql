-- A notice for each file and rule by which this step set rows aside.
SELECT
    'input' AS topic,
    file AS subject,
    format('Rows set aside as {}: {:,}, the first in row {}. `rejected_rows` lists them.', reason, count(*), min("row")) AS message
FROM rejected_rows
GROUP BY file, reason
ORDER BY file, reason
