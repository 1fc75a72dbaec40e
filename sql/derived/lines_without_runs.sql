-- Lines whose logged stops were all rejected. Stops on no known line form one group, reported only if no stop is used.
WITH stops AS (
    SELECT unused_stops.*, coalesce(unused_stops.line, runs.line) AS named_line
    FROM unused_stops
    JOIN runs USING (run_id)
)

SELECT
    coalesce(named_line, 'The running logs') AS subject,
    string_agg(DISTINCT reason, ', ' ORDER BY reason) AS reasons,
    arg_min(concat(file, ', row ', "row"), (file, "row")) AS example
FROM stops
GROUP BY named_line
HAVING NOT EXISTS (FROM (SELECT DISTINCT line FROM observed_stops) WHERE line = named_line OR named_line IS NULL)
ORDER BY subject
