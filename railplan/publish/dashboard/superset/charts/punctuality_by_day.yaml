version: 1.0.0
uuid: !uuid charts/punctuality_by_day
dataset_uuid: !uuid datasets/punctuality
slice_name: On time at destination, by day
viz_type: echarts_timeseries_line
params:
  viz_type: echarts_timeseries_line
  x_axis: service_date
  metrics: [On time at destination]
  y_axis_format: ".0%"
  show_legend: true
  time_grain_sqla: P1D
  x_axis_time_format: "%d %b %y"
  tooltipTimeFormat: "%a %d %b %Y"
  rich_tooltip: true
  row_limit: 50000
  groupby: [line]
  limit: 8  # The busiest lines; the filter shows any other.
  timeseries_limit_metric: Trains a day
  order_desc: true
  truncateYAxis: true
  adhoc_filters:  # The dashboard's dates take the place of this filter.
    - {clause: WHERE, expressionType: SIMPLE, subject: service_date, operator: TEMPORAL_RANGE, comparator: No filter}
