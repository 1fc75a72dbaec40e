-- The habits that were learnt, for each line that has `logged_trains`.
SELECT
    line,
    max(resolution_s) AS resolution_s,
    CASE WHEN max(resolution_s) = 1 THEN 'exact' WHEN $rounded THEN 'rounded' ELSE 'truncated' END AS logged_times,
    $pacing AS pacing_share,
    if($pacing > 0, $foresight, NULL) AS drivers_foresee
FROM logged_trains
JOIN numbered_stops USING (stop)
GROUP BY line
