from assets.steps import all_steps, idle_tables
from railplan.project import DATA_FOLDERS


def busy_steps(*folders):
    idle = idle_tables([f"{folder}_files" for folder in DATA_FOLDERS if folder not in folders])
    return {name for name, step in all_steps().items() if not idle.issuperset(step.writes)}


def test_steps_are_idle_without_their_files_unless_the_settings_can_give_them_work():
    always = {"input_files", "timetables", "contingency_plans", "rescheduled_cases"}
    assert busy_steps("afc") == always | {"fare_gates", "trips", "line_loads"}
    assert busy_steps("freight") == always | {"freight_inputs", "freight_formation", "freight_analyses"}
    assert busy_steps(*DATA_FOLDERS) == set(all_steps())
