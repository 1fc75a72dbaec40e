version: 1.0.0
uuid: !uuid datasets/punctuality
database_uuid: !uuid database
table_name: !unique punctuality
description: Every observed arrival at a call. On time is at most five minutes late.
main_dttm_col: service_date
sql: |
  SELECT service_date, line, direction, station, hour % 24 AS hour, late_s, within_5_minutes, is_destination
  FROM 'fact_punctuality.parquet'
columns:
  - {column_name: service_date, type: DATE, is_dttm: true}
  - {column_name: line, type: VARCHAR}
  - {column_name: direction, type: VARCHAR}
  - {column_name: station, type: VARCHAR}
  - {column_name: hour, type: INTEGER}
  - {column_name: late_s, type: INTEGER}
  - {column_name: within_5_minutes, type: BOOLEAN}
  - {column_name: is_destination, type: BOOLEAN}
metrics:
  - metric_name: On time
    expression: AVG(CAST(within_5_minutes AS INTEGER))
  - metric_name: Late
    expression: 1 - AVG(CAST(within_5_minutes AS INTEGER))
  - metric_name: On time at destination
    expression: AVG(CASE WHEN is_destination THEN CAST(within_5_minutes AS INTEGER) END)
  - metric_name: Minutes late at destination
    expression: AVG(CASE WHEN is_destination THEN late_s END) / 60
  - metric_name: Trains a day
    expression: SUM(CAST(is_destination AS INTEGER)) / COUNT(DISTINCT service_date)
