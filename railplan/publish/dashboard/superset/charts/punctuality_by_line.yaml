version: 1.0.0
uuid: !uuid charts/punctuality_by_line
dataset_uuid: !uuid datasets/punctuality
slice_name: On time at destination, worst lines first
viz_type: echarts_timeseries_bar
params:
  viz_type: echarts_timeseries_bar
  x_axis: line
  metrics: [On time at destination]
  y_axis_format: ".0%"
  show_legend: false
  orientation: horizontal
  show_value: true
  row_limit: 10
  order_desc: false
  x_axis_sort: On time at destination
  x_axis_sort_asc: false
  truncateYAxis: true
  y_axis_bounds: [0, 1]
  adhoc_filters:  # The dashboard's dates take the place of this filter.
    - {clause: WHERE, expressionType: SIMPLE, subject: service_date, operator: TEMPORAL_RANGE, comparator: No filter}
