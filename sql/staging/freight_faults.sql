-- Errors in the freight files that stop any plan from being made.
WITH figures AS (
    UNPIVOT (
        SELECT file, "row", yard AS subject, wagon_cost, hours, capacity FROM given_yards
        UNION ALL BY NAME
        SELECT file, "row", from_yard || ' - ' || to_yard AS subject, km, kmh, train_pairs FROM given_links
        UNION ALL BY NAME
        SELECT file, "row", service AS subject, train_cost, max_wagons FROM given_services
        UNION ALL BY NAME
        SELECT file, "row", origin || ' to ' || destination AS subject, wagons, tonnes, payload, max_hours
        FROM freight_demand_rows
    ) ON COLUMNS(* EXCLUDE (file, "row", subject)) INTO NAME field VALUE figure
),

link_ends AS (SELECT file, "row", unnest([from_yard, to_yard]) AS yard FROM given_links),

named_yards AS (
    SELECT file, "row", yard FROM given_yards
    UNION
    SELECT file, "row", unnest([origin, destination]) FROM freight_demand_rows WHERE coalesce(wagons, tonnes, 1) <> 0
    UNION
    SELECT file, "row", unnest([origin, destination]) FROM given_itineraries
)

SELECT file, "row", format('{} of {} is {:g}, and must {}', field, subject, figure, must) AS fault
FROM (
    SELECT
        *,
        CASE
            WHEN field IN ('kmh', 'payload', 'max_wagons') AND figure <= 0 THEN 'be above zero'
            WHEN figure < 0 THEN 'not be negative'
            WHEN field = 'max_wagons' AND figure <> floor(figure) THEN 'be a whole number'
            WHEN figure > 1e12 THEN 'be below a million million'
        END AS must
    FROM figures
)
WHERE must IS NOT NULL
UNION ALL
SELECT file, max("row"), format('{} is also in row {}, with other figures', subject, min("row"))
FROM freight_rows
WHERE reason IS NULL AND content IS NOT NULL
GROUP BY kind, file, subject
HAVING count(*) > 1
UNION ALL
SELECT file, "row", format('the link ends where it starts, at {}', from_yard)
FROM given_links
WHERE from_yard = to_yard
UNION ALL
SELECT file, min("row"), format('no link reaches the yard {}: add a link, or correct the name', yard)
FROM named_yards
ANTI JOIN link_ends USING (yard)
GROUP BY file, yard
UNION ALL
SELECT file, min("row"), format('{} is not in the file of yards: add it, or correct the name', yard)
FROM link_ends
ANTI JOIN given_yards USING (yard)
WHERE EXISTS (FROM given_yards)
GROUP BY file, yard
UNION ALL
SELECT file, min("row"), 'tonnes need a payload: add that column, or set `payload` in [freight]'
FROM freight_demand_rows
WHERE wagons IS NULL AND tonnes > 0 AND coalesce(payload, $payload::DOUBLE) IS NULL
GROUP BY file
ORDER BY ALL
