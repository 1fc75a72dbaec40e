version: 1.0.0
uuid: !uuid charts/plans_against_today
dataset_uuid: !uuid datasets/robust_plans
slice_name: Robust timetables against today (seconds of weighted delay on unseen days)
viz_type: echarts_timeseries_bar
params:
  viz_type: echarts_timeseries_bar
  x_axis: plan
  metrics: [Proposed, Planned for the mean day, Today]
  y_axis_format: ",.0f"
  show_legend: true
  orientation: horizontal
  show_value: true
  row_limit: 10
  timeseries_limit_metric: Today
  order_desc: true
  x_axis_title: " "  # Its margin makes room for long names.
  x_axis_title_margin: 30
  y_axis_title: Seconds
  y_axis_title_margin: 30
  x_axis_sort: Today
  x_axis_sort_asc: true
