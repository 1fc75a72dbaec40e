version: 1.0.0
uuid: !uuid datasets/ridership
database_uuid: !uuid database
table_name: !unique ridership
description: Entries and exits of each station in each period. A total of several days counts as one mean day.
main_dttm_col: service_date
sql: |
  SELECT service_date, station, hour % 24 AS hour, entries, exits
  FROM 'fact_ridership.parquet'
columns:
  - {column_name: service_date, type: DATE, is_dttm: true}
  - {column_name: station, type: VARCHAR}
  - {column_name: hour, type: INTEGER}
  - {column_name: entries, type: DOUBLE}
  - {column_name: exits, type: DOUBLE}
metrics:
  - metric_name: Entries
    expression: SUM(entries) / COUNT(DISTINCT service_date)
  - metric_name: Exits
    expression: SUM(exits) / COUNT(DISTINCT service_date)
