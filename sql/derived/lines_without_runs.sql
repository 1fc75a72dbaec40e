-- Lines whose logged stops were all rejected. Stops on no known line form one group, reported only if no stop is used.
WITH stops AS (
    SELECT placed_stops.*, coalesce(placed_stops.line, runs.line) AS named_line
    FROM placed_stops
    JOIN runs USING (run_id)
)

SELECT
    coalesce(named_line, 'The running logs') AS subject,
    string_agg(DISTINCT reason, ', ' ORDER BY reason) AS reasons,
    arg_min(concat(file, ', row ', "row"), (file, "row")) AS example
FROM stops
GROUP BY named_line
HAVING count(reason) = count(*) AND (named_line IS NOT NULL OR NOT EXISTS (FROM observed_stops))
ORDER BY subject
