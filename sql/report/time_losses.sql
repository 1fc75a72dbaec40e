-- The places that lose most on each of those lines, and with an empty line on the whole network.
WITH losses AS (
    FROM time_losses WHERE line IN (SELECT unnest($lines))
    UNION ALL
    SELECT * REPLACE (NULL AS line) FROM time_losses
),

places AS (
    SELECT line, kind, station, to_station, sum(COLUMNS('^(runs|planned_s|losing_runs|lost_s|net_s)$'))::BIGINT
    FROM losses
    GROUP BY ALL
)

SELECT
    *,
    (sum(lost_s) OVER (PARTITION BY line, kind))::BIGINT AS kind_lost_s,
    (sum(lost_s) OVER (PARTITION BY line))::BIGINT AS all_lost_s
FROM places
WHERE lost_s > 0
QUALIFY row_number() OVER (PARTITION BY line, kind ORDER BY lost_s DESC, station, to_station) <= $most
ORDER BY line, lost_s DESC, station, to_station
