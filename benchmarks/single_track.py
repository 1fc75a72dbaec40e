"""A single-track line, from a generated log to a published plan that is judged on the true track."""

from benchmarks import judges
from benchmarks.harness import Size, print_table, scratch
from benchmarks.lines import Line, generated_line, sintef_line
from benchmarks.projects import cost, planned, stated_gain_pct
from benchmarks.solving import compile_kernels
from railplan.models.network.instances import two_way_line

_HEADER = (
    *("Network file", "Conflicts on the true track", "Less weighted delay on unseen days"),
    *("The same for the mean-day plan", "Replay against observed", "`railplan run`"),
)
_OVERALL = """
    SELECT
        format(
            '{:.1f}%', 100 - 100 * sum(trains * mean_value_weighted_delay_s) / sum(trains * current_weighted_delay_s)
        ),
        format('{:+.1f}%', arg_max(replay_error_pct, abs(replay_error_pct)))
    FROM corridors
"""


def generated(size: Size) -> None:
    with scratch() as folder:
        _print("A generated line", generated_line(folder, size), size)


def sintef(size: Size) -> None:
    _print("SINTEF's line a", sintef_line("a"), size)


def _print(title: str, line: Line, size: Size) -> None:
    compile_kernels(two_way_line(0, 6, 6, 4, time_step=30))
    print_table(title, _HEADER, (_row(line, with_network) for with_network in size.pick([True], [True, False])))


def _row(line: Line, with_network: bool) -> list[object]:
    """Conflicts are counted, not refused: without a network file the run has to infer the track."""
    with planned({"running_times": [line.log], "network": [line.network] * with_network}) as (database, run):
        found = line.conflicts(database, "robust")
        for judge in found:
            judges.note(judge)
        gains = f"{stated_gain_pct(database):.1f}%", *database.sql(_OVERALL).fetchall()[0]
        return ["With" if with_network else "Without", max(map(len, found.values())), *gains, cost(run)]


PARTS = (generated, sintef)
