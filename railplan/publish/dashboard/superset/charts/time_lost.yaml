version: 1.0.0
uuid: !uuid charts/time_lost
dataset_uuid: !uuid datasets/running_times
slice_name: Where time is lost (seconds a train over plan)
viz_type: echarts_timeseries_bar
params:
  viz_type: echarts_timeseries_bar
  x_axis: section
  metrics: [Seconds lost a train]
  y_axis_format: ",.0f"
  show_legend: false
  orientation: horizontal
  show_value: true
  row_limit: 10
  order_desc: true
  x_axis_sort: Seconds lost a train
  x_axis_sort_asc: true
  adhoc_filters:  # The dashboard's dates take the place of this filter.
    - {clause: WHERE, expressionType: SIMPLE, subject: service_date, operator: TEMPORAL_RANGE, comparator: No filter}
