version: 1.0.0
uuid: !uuid charts/ridership_by_hour
dataset_uuid: !uuid datasets/ridership
slice_name: Entries and exits by hour of a mean day
viz_type: echarts_timeseries_line
params:
  viz_type: echarts_timeseries_line
  x_axis: hour
  metrics: [Entries, Exits]
  y_axis_format: "SMART_NUMBER"
  show_legend: true
  xAxisForceCategorical: true
  x_axis_sort: hour
  x_axis_sort_asc: true
  rich_tooltip: true
  adhoc_filters:  # The dashboard's dates take the place of this filter.
    - {clause: WHERE, expressionType: SIMPLE, subject: service_date, operator: TEMPORAL_RANGE, comparator: No filter}
