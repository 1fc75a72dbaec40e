version: 1.0.0
uuid: !uuid charts/lateness
dataset_uuid: !uuid datasets/punctuality
slice_name: Mean lateness
viz_type: big_number_total
params:
  viz_type: big_number_total
  metric: Minutes late at destination
  y_axis_format: ".1f"
  subtitle: minutes at destination
  header_font_size: 0.5
  subtitle_font_size: 0.2
  adhoc_filters:  # The dashboard's dates take the place of this filter.
    - {clause: WHERE, expressionType: SIMPLE, subject: service_date, operator: TEMPORAL_RANGE, comparator: No filter}
