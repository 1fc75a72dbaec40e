version: 1.0.0
uuid: !uuid datasets/plans
database_uuid: !uuid database
table_name: !unique plans
description: The latest and the approved version of every plan.
sql: |
  SELECT
    line,
    title AS "Plan",
    CASE WHEN is_approved THEN 'Approved' ELSE 'Proposed' END AS "Status",
    summary AS "Result",
    version_id AS "Version"
  FROM 'dim_version.parquet'
  WHERE model <> 'current' AND (is_latest OR is_approved)
columns:
  - {column_name: line, type: VARCHAR}
  - {column_name: Plan, type: VARCHAR}
  - {column_name: Status, type: VARCHAR}
  - {column_name: Result, type: VARCHAR}
  - {column_name: Version, type: VARCHAR}
