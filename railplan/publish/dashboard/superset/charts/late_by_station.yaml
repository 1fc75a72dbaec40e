version: 1.0.0
uuid: !uuid charts/late_by_station
dataset_uuid: !uuid datasets/punctuality
slice_name: Stations with the largest share of late arrivals
viz_type: echarts_timeseries_bar
params:
  viz_type: echarts_timeseries_bar
  x_axis: station
  metrics: [Late]
  y_axis_format: ".0%"
  show_legend: false
  orientation: horizontal
  show_value: true
  row_limit: 10
  order_desc: true
  x_axis_sort: Late
  x_axis_sort_asc: true
  adhoc_filters:  # The dashboard's dates take the place of this filter.
    - {clause: WHERE, expressionType: SIMPLE, subject: service_date, operator: TEMPORAL_RANGE, comparator: No filter}
