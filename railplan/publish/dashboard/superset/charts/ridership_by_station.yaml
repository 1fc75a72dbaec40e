version: 1.0.0
uuid: !uuid charts/ridership_by_station
dataset_uuid: !uuid datasets/ridership
slice_name: Busiest stations (entries a day)
viz_type: echarts_timeseries_bar
params:
  viz_type: echarts_timeseries_bar
  x_axis: station
  metrics: [Entries]
  y_axis_format: ".3~s"
  show_legend: false
  orientation: horizontal
  show_value: true
  row_limit: 10
  order_desc: true
  x_axis_sort: Entries
  x_axis_sort_asc: true
  adhoc_filters:  # The dashboard's dates take the place of this filter.
    - {clause: WHERE, expressionType: SIMPLE, subject: service_date, operator: TEMPORAL_RANGE, comparator: No filter}
