version: 1.0.0
uuid: !uuid datasets/robust_plans
database_uuid: !uuid database
table_name: !unique robust_plans
description: The latest robust timetables, today's and a plan for the mean day, on days that the plans were not fitted to.
sql: |
  SELECT plans.line, regexp_replace(title, '^robust, ', '') AS plan, baseline AS today_s, value AS proposed_s,
    rival_value AS mean_day_s
  FROM 'fact_plan_kpis.parquet' AS kpis
  JOIN 'dim_version.parquet' AS plans USING (version_id)
  WHERE model = 'robust' AND is_latest AND name = 'weighted_delay_s'
columns:
  - {column_name: line, type: VARCHAR}
  - {column_name: plan, type: VARCHAR}
  - {column_name: today_s, type: DOUBLE}
  - {column_name: proposed_s, type: DOUBLE}
  - {column_name: mean_day_s, type: DOUBLE}
metrics:
  - metric_name: Today
    expression: AVG(today_s)
  - metric_name: Proposed
    expression: AVG(proposed_s)
  - metric_name: Planned for the mean day
    expression: AVG(mean_day_s)
