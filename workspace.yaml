# Dagster's UI on the project that `make demo` makes in ./demo. `railplan ui DIR` does the same for any project.
load_from:
  - python_module:
      module_name: pipelines.definitions
      attribute: workspace
      location_name: railplan
