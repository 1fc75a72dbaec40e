version: 1.0.0
uuid: !uuid charts/late_by_hour
dataset_uuid: !uuid datasets/punctuality
slice_name: Share of late arrivals, by hour
viz_type: echarts_timeseries_bar
params:
  viz_type: echarts_timeseries_bar
  x_axis: hour
  metrics: [Late]
  y_axis_format: ".0%"
  show_legend: false
  xAxisForceCategorical: true
  x_axis_sort: hour
  x_axis_sort_asc: true
  rich_tooltip: true
  adhoc_filters:  # The dashboard's dates take the place of this filter.
    - {clause: WHERE, expressionType: SIMPLE, subject: service_date, operator: TEMPORAL_RANGE, comparator: No filter}
