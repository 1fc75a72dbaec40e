version: 1.0.0
uuid: !uuid charts/passengers
dataset_uuid: !uuid datasets/ridership
slice_name: Passengers
viz_type: big_number_total
params:
  viz_type: big_number_total
  metric: Entries
  y_axis_format: ",.0f"
  subtitle: entries a day
  header_font_size: 0.5
  subtitle_font_size: 0.2
  adhoc_filters:  # The dashboard's dates take the place of this filter.
    - {clause: WHERE, expressionType: SIMPLE, subject: service_date, operator: TEMPORAL_RANGE, comparator: No filter}
