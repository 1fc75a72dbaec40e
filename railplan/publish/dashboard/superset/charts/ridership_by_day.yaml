version: 1.0.0
uuid: !uuid charts/ridership_by_day
dataset_uuid: !uuid datasets/ridership
slice_name: Entries by day
viz_type: echarts_timeseries_bar
params:
  viz_type: echarts_timeseries_bar
  x_axis: service_date
  metrics: [Entries]
  y_axis_format: "SMART_NUMBER"
  show_legend: false
  time_grain_sqla: P1D
  x_axis_time_format: "%d %b %y"
  tooltipTimeFormat: "%a %d %b %Y"
  rich_tooltip: true
  row_limit: 50000
  adhoc_filters:  # The dashboard's dates take the place of this filter.
    - {clause: WHERE, expressionType: SIMPLE, subject: service_date, operator: TEMPORAL_RANGE, comparator: No filter}
