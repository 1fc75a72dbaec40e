-- The freight files' rows, with the reason for any that is not used. A later file overrides the items that it repeats.
WITH given AS (
    SELECT 'yards' AS kind, file, "row", yard AS subject, [wagon_cost, hours, capacity, latitude, longitude]::VARCHAR AS content
    FROM staged_yards
    UNION ALL
    SELECT
        'links', file, "row",
        concat(least("from", "to"), ' - ', greatest("from", "to"), ' in ' || coalesce(proposal, if(proposed, 'proposal', NULL))),
        [km, kmh, train_pairs]::VARCHAR
    FROM staged_links
    UNION ALL
    SELECT 'services', file, "row", service, (path, train_cost, max_wagons)::VARCHAR
    FROM staged_services
    UNION ALL
    SELECT 'itineraries', file, "row", "from" || ' to ' || "to", NULL
    FROM staged_itineraries
    UNION ALL
    -- Transit limits may come in a file of their own, and so do not correct a file of wagons.
    SELECT
        CASE WHEN "from" = "to" THEN 'same_yard' WHEN coalesce(wagons, tonnes) IS NULL THEN 'limits' ELSE 'demand' END,
        file, "row", concat("from", ' to ', "to", ', ' || commodity), NULL
    FROM staged_freight_demand
    WHERE if("from" = "to", coalesce(wagons, tonnes) <> 0, coalesce(wagons, tonnes, max_hours) IS NOT NULL)
)

SELECT
    *,
    CASE
        WHEN kind = 'same_yard' THEN 'same_yard'
        WHEN precedence < max(precedence) OVER (PARTITION BY kind, subject) THEN 'superseded'
        WHEN content IS NOT NULL AND "row" > min("row") OVER (PARTITION BY kind, subject, file, content) THEN 'duplicate_row'
    END AS reason
FROM given
JOIN (SELECT file, max(precedence) AS precedence FROM freight_files GROUP BY file) USING (file)
