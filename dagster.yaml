# For `dagster dev -w workspace.yaml` in this folder, when DAGSTER_HOME is not set. It shows the history that
# `railplan run` keeps in the project; `.env` says where that is.
storage:
  sqlite:
    base_dir: {env: RAILPLAN_HISTORY}
telemetry:
  enabled: false
nux:
  enabled: false
# The project's lock serialises runs. Dagster's queue cannot, because a killed run would keep its slot.
concurrency:
  runs:
    max_concurrent_runs: -1
