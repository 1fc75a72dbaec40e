-- Each KPI beside its baseline: the same measure for today's timetable, for only holding trains, or for first come.
-- Its rival is what could be done without this model. A KPI of either has the same name after a prefix.
WITH baselines AS (
    SELECT version_id, regexp_replace(name, '^(current|hold_only|first_come)_', '') AS name, value AS baseline
    FROM kpis
    WHERE regexp_matches(kpis.name, '^(current|hold_only|first_come)_')
),

rivals AS (
    SELECT version_id, kpis.name[length(prefix) + 1:] AS name, rival, value AS rival_value
    FROM kpis
    JOIN (
        VALUES
            ('rule_', 'the controller''s rule'),
            ('current_order_', 'today''s order closed up'),
            ('mean_value_', 'a plan for the mean day'),
            ('first_come_', 'first come, first served')
    ) AS known (prefix, rival) ON starts_with(kpis.name, prefix)
)

SELECT
    kpis.*,
    line,
    baseline,
    round(100 * (value / nullif(baseline, 0) - 1), 3) AS change_pct,
    rival,
    rival_value,
    round(100 * (value / nullif(rival_value, 0) - 1), 3) AS change_from_rival_pct
FROM kpis
JOIN versions USING (version_id)
LEFT JOIN baselines USING (version_id, name)
LEFT JOIN rivals USING (version_id, name)
