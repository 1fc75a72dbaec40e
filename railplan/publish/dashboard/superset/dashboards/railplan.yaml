version: 1.0.0
uuid: !uuid dashboard
dashboard_title: !project title
published: true
position:
  DASHBOARD_VERSION_KEY: v2
  ROOT_ID: {id: ROOT_ID, type: ROOT, children: [GRID_ID]}
  GRID_ID:
    id: GRID_ID
    type: GRID
    children: [ROW-headlines, ROW-punctuality, ROW-delays, ROW-ridership, ROW-gains, ROW-plans]

  ROW-headlines:
    id: ROW-headlines
    type: ROW
    meta: {background: BACKGROUND_TRANSPARENT}
    children: [CHART-on_time, CHART-lateness, CHART-trains, CHART-passengers]
  CHART-on_time:
    id: CHART-on_time
    type: CHART
    children: []
    meta: {chartId: 1, width: 3, height: 18, uuid: !uuid charts/on_time}
  CHART-lateness:
    id: CHART-lateness
    type: CHART
    children: []
    meta: {chartId: 2, width: 3, height: 18, uuid: !uuid charts/lateness}
  CHART-trains:
    id: CHART-trains
    type: CHART
    children: []
    meta: {chartId: 3, width: 3, height: 18, uuid: !uuid charts/trains}
  CHART-passengers:
    id: CHART-passengers
    type: CHART
    children: []
    meta: {chartId: 4, width: 3, height: 18, uuid: !uuid charts/passengers}

  ROW-punctuality:
    id: ROW-punctuality
    type: ROW
    meta: {background: BACKGROUND_TRANSPARENT}
    children: [CHART-punctuality_by_day, CHART-punctuality_by_line]
  CHART-punctuality_by_day:
    id: CHART-punctuality_by_day
    type: CHART
    children: []
    meta: {chartId: 5, width: 8, height: 38, uuid: !uuid charts/punctuality_by_day}
  CHART-punctuality_by_line:
    id: CHART-punctuality_by_line
    type: CHART
    children: []
    meta: {chartId: 6, width: 4, height: 38, uuid: !uuid charts/punctuality_by_line}

  ROW-delays:
    id: ROW-delays
    type: ROW
    meta: {background: BACKGROUND_TRANSPARENT}
    children: [CHART-late_by_station, CHART-late_by_hour, CHART-time_lost]
  CHART-late_by_station:
    id: CHART-late_by_station
    type: CHART
    children: []
    meta: {chartId: 7, width: 4, height: 42, uuid: !uuid charts/late_by_station}
  CHART-late_by_hour:
    id: CHART-late_by_hour
    type: CHART
    children: []
    meta: {chartId: 8, width: 3, height: 42, uuid: !uuid charts/late_by_hour}
  CHART-time_lost:
    id: CHART-time_lost
    type: CHART
    children: []
    meta: {chartId: 9, width: 5, height: 42, uuid: !uuid charts/time_lost}

  ROW-ridership:
    id: ROW-ridership
    type: ROW
    meta: {background: BACKGROUND_TRANSPARENT}
    children: [CHART-ridership_by_day, CHART-ridership_by_hour, CHART-ridership_by_station]
  CHART-ridership_by_day:
    id: CHART-ridership_by_day
    type: CHART
    children: []
    meta: {chartId: 10, width: 4, height: 42, uuid: !uuid charts/ridership_by_day}
  CHART-ridership_by_hour:
    id: CHART-ridership_by_hour
    type: CHART
    children: []
    meta: {chartId: 11, width: 4, height: 42, uuid: !uuid charts/ridership_by_hour}
  CHART-ridership_by_station:
    id: CHART-ridership_by_station
    type: CHART
    children: []
    meta: {chartId: 12, width: 4, height: 42, uuid: !uuid charts/ridership_by_station}

  ROW-gains:
    id: ROW-gains
    type: ROW
    meta: {background: BACKGROUND_TRANSPARENT}
    children: [CHART-plans_against_today]
  CHART-plans_against_today:
    id: CHART-plans_against_today
    type: CHART
    children: []
    meta: {chartId: 13, width: 12, height: 58, uuid: !uuid charts/plans_against_today}

  ROW-plans:
    id: ROW-plans
    type: ROW
    meta: {background: BACKGROUND_TRANSPARENT}
    children: [CHART-plans]
  CHART-plans:
    id: CHART-plans
    type: CHART
    children: []
    meta: {chartId: 14, width: 12, height: 70, uuid: !uuid charts/plans}

metadata:
  color_scheme: supersetColors
  label_colors:
    Today: "#9aa5b1"
    Proposed: "#1f77b4"
    Planned for the mean day: "#aec7e8"
    Entries: "#1f77b4"
    Exits: "#9aa5b1"
    Late: "#d9730d"
    Seconds lost a train: "#d9730d"
    On time at destination: "#1f77b4"
  cross_filters_enabled: false
  filter_bar_orientation: HORIZONTAL
  native_filter_configuration:  # A filter's scope leaves out the charts with these values of chartId.
    - id: NATIVE_FILTER-dates
      name: Dates
      type: NATIVE_FILTER
      filterType: filter_time
      targets: [{}]
      controlValues: {}
      defaultDataMask: {extraFormData: {}, filterState: {}}
      cascadeParentIds: []
      scope: {rootPath: [ROOT_ID], excluded: [13, 14]}
    - id: NATIVE_FILTER-line
      name: Line
      type: NATIVE_FILTER
      filterType: filter_select
      targets: [{datasetUuid: !uuid datasets/lines, column: {name: line}}]
      controlValues: {multiSelect: true, searchAllOptions: true}
      defaultDataMask: {extraFormData: {}, filterState: {}}
      cascadeParentIds: []
      scope: {rootPath: [ROOT_ID], excluded: [4, 10, 11, 12]}
    - id: NATIVE_FILTER-station
      name: Station
      type: NATIVE_FILTER
      filterType: filter_select
      targets: [{datasetUuid: !uuid datasets/stations, column: {name: station}}]
      controlValues: {multiSelect: true, searchAllOptions: true}
      defaultDataMask: {extraFormData: {}, filterState: {}}
      cascadeParentIds: []
      scope: {rootPath: [ROOT_ID], excluded: [13, 14]}
