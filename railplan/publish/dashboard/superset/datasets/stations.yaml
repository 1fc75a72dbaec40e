version: 1.0.0
uuid: !uuid datasets/stations
database_uuid: !uuid database
table_name: !unique stations
description: Every station, for the filter.
sql: |
  SELECT station FROM 'dim_station.parquet'
columns:
  - {column_name: station, type: VARCHAR}
