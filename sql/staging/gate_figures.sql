-- Every figure of the count and OD files in one schema, with its period and the days that it covers. A period with no
-- end gets the commonest length in its file or, if the file has few periods, in all files of its kind.
WITH counted AS (
    SELECT
        staged_counts.* EXCLUDE (entries, exits, action, passengers),
        NULL AS destination,
        false AS timed_at_exit,
        unnest(['entry', 'exit', action]) AS action,
        unnest([entries, exits, if(action IS NOT NULL AND coalesce(entries, exits) IS NULL, passengers, NULL)])
            AS figure,
        entries IS NOT NULL AND exits IS NOT NULL AS has_both
    FROM staged_counts
),

given AS (
    SELECT *, 'counts' AS kind FROM counted WHERE figure IS NOT NULL
    UNION ALL BY NAME
    SELECT
        * EXCLUDE (origin, passengers, timed_at),
        origin AS station,
        timed_at IS NOT DISTINCT FROM 'exit' AS timed_at_exit,
        'trip' AS action,
        false AS has_both,
        passengers AS figure,
        'od' AS kind
    FROM staged_od
),

timed AS (
    SELECT *, period_start + if(period_start < day_start, 86400, 0) AS start_s FROM given
),

-- The period starts of each file and, under a NULL file, of all files of a kind.
starts AS (
    SELECT DISTINCT kind, file, start_s FROM timed WHERE start_s IS NOT NULL
    UNION ALL
    SELECT DISTINCT kind, NULL, start_s FROM timed WHERE start_s IS NOT NULL
),

gaps AS (
    SELECT *, lead(start_s) OVER (PARTITION BY kind, file ORDER BY start_s) - start_s AS gap_s FROM starts
),

usual_gaps AS (
    SELECT kind, file, arg_min(gap_s, (-times, gap_s)) AS usual_s, sum(times) AS gaps
    FROM (SELECT kind, file, gap_s, count(*) AS times FROM gaps WHERE gap_s IS NOT NULL GROUP BY ALL)
    GROUP BY ALL
),

lengths AS (
    SELECT
        gaps.kind,
        gaps.file,
        start_s,
        least(gap_s, coalesce(own.usual_s, shared.usual_s, if(start_s = 0, 86400, $period_s))) AS length_s
    FROM gaps
    LEFT JOIN usual_gaps AS own ON own.kind = gaps.kind AND own.file = gaps.file AND own.gaps >= 3
    LEFT JOIN usual_gaps AS shared ON shared.kind = gaps.kind AND shared.file IS NULL
),

measured AS (
    SELECT
        *,
        -- A short period across a clock change, such as from 01:00 to the second 01:00, has its true length.
        period_end - period_start
            - if(abs(period_end - period_start) <= 7200, coalesce(period_end_offset_s - period_start_offset_s, 0), 0)
            AS stated_s,
        CASE
            WHEN start_s IS NULL THEN 86400
            WHEN period_end IS NULL THEN length_s
            WHEN stated_s <= 0 THEN 86400 + stated_s % 86400
            -- An end such as 08:59 or 08:59:59 means up to 09:00.
            WHEN stated_s % 300 IN (240, 299) AND period_end % 300 IN (240, 299) THEN stated_s + 300 - stated_s % 300
            ELSE stated_s
        END AS span_s
    FROM timed LEFT JOIN lengths USING (kind, file, start_s)
)

SELECT
    file,
    row,
    kind,
    precedence,
    service_date,
    CAST(coalesce(
        last_date - service_date + 1,
        CAST(service_date + CAST('1 ' || total_of AS INTERVAL) AS DATE) - service_date,
        greatest(round(span_s / 86400), 1)
    ) AS INTEGER) AS days,
    coalesce(start_s, 0) AS period_start_s,
    coalesce(start_s, 0) + least(span_s, 86400) AS period_end_s,
    period_start_offset_s AS offset_s,
    station,
    destination,
    category,
    action,
    timed_at_exit,
    has_both,
    figure
FROM measured JOIN (SELECT file, kind, precedence FROM afc_files) USING (file, kind)
