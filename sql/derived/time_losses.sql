-- A log in whole minutes shows a minute lost on one day and made up on the next, so small changes count only net.
SELECT
    line, direction, kind, station, to_station,
    sum(runs) AS runs,
    sum(planned_s) AS planned_s,
    sum(losing_runs) AS losing_runs,
    sum(large_losses_s) + greatest(sum(small_changes_s), 0) AS lost_s,
    sum(net_s) AS net_s
FROM period_losses
GROUP BY ALL
ORDER BY ALL
