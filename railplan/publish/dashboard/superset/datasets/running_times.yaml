version: 1.0.0
uuid: !uuid datasets/running_times
database_uuid: !uuid database
table_name: !unique running_times
description: Every observed run between two places. Its station is the one at which it ends.
main_dttm_col: service_date
sql: |
  SELECT service_date, line, direction, to_station AS station, from_station || ' → ' || to_station AS section, lost_s
  FROM 'fact_running_times.parquet'
columns:
  - {column_name: service_date, type: DATE, is_dttm: true}
  - {column_name: line, type: VARCHAR}
  - {column_name: direction, type: VARCHAR}
  - {column_name: station, type: VARCHAR}
  - {column_name: section, type: VARCHAR}
  - {column_name: lost_s, type: INTEGER}
metrics:
  - metric_name: Seconds lost a train
    expression: AVG(lost_s)
