-- Turn-rounds and connections, counted by station and source.
SELECT
    station AS "Station",
    replace(kind, '_', '-') AS "Kind",
    CASE source WHEN 'unit' THEN 'one unit works both' WHEN 'chained' THEN 'guessed from the times' ELSE source END
        AS "Source",
    count(*) AS "Pairs of trains",
    min(planned_s) / 60 AS "Tightest today (min)",
    min(min_s) / 60 AS "Least kept (min)",
    sum(cases)::BIGINT AS "Late arrivals logged"
FROM train_links
GROUP BY station, kind, source
ORDER BY count(*) DESC, station, kind, source
