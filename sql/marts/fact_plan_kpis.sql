-- Each KPI beside its baseline: the same measure for today's timetable, for only holding trains, or for first come.
WITH baselines AS (
    SELECT version_id, regexp_replace(name, '^(current|hold_only|first_come)_', '') AS name, value AS baseline
    FROM kpis
    WHERE regexp_matches(kpis.name, '^(current|hold_only|first_come)_')
)

SELECT kpis.*, line, baseline, round(100 * (value / nullif(baseline, 0) - 1), 3) AS change_pct
FROM kpis
JOIN versions USING (version_id)
LEFT JOIN baselines USING (version_id, name)
