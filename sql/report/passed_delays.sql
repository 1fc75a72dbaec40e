-- The pairs that pass most to each of those lines, and with an empty `scope` on the whole network.
WITH pairs AS (
    SELECT line AS scope, * FROM passed_delays WHERE line IN (SELECT unnest($lines))
    UNION ALL
    SELECT NULL, * FROM passed_delays
)

SELECT
    *,
    (sum(passed_s) OVER (PARTITION BY scope))::BIGINT AS all_passed_s,
    (sum(if(cause = 'following', passed_s, 0)) OVER (PARTITION BY scope))::BIGINT AS following_s,
    (sum(if(cause = 'opposing', passed_s, 0)) OVER (PARTITION BY scope))::BIGINT AS opposing_s,
    (sum(if(cause = 'turn_round', passed_s, 0)) OVER (PARTITION BY scope))::BIGINT AS turn_round_s,
    (sum(if(cause = 'connection', passed_s, 0)) OVER (PARTITION BY scope))::BIGINT AS connection_s,
    row_number() OVER (
        PARTITION BY scope
        ORDER BY days < $least_days, passed_s DESC, line, direction, day_kind, train, from_line, from_train, cause
    ) AS place
FROM pairs
QUALIFY place <= $most
ORDER BY scope, place
