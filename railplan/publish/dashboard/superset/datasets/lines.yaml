version: 1.0.0
uuid: !uuid datasets/lines
database_uuid: !uuid database
table_name: !unique lines
description: Every line, for the filter.
sql: |
  SELECT line FROM 'dim_line.parquet'
columns:
  - {column_name: line, type: VARCHAR}
