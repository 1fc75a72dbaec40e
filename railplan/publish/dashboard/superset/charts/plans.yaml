version: 1.0.0
uuid: !uuid charts/plans
dataset_uuid: !uuid datasets/plans
slice_name: What each plan gains and costs
viz_type: table
params:
  viz_type: table
  query_mode: raw
  all_columns: [Plan, Status, Result, Version]
  order_by_cols: ['["Status", true]', '["Plan", true]']
  row_limit: 1000
  include_search: true
  allow_render_html: false  # Names from the input stay text.
