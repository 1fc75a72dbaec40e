"""Steps of the library as Dagster assets: one asset for each table that a step writes."""

import importlib
import pkgutil
import re
import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from graphlib import TopologicalSorter
from typing import Any

import dagster as dg

import assets
from assets.cores import Cores, Task
from railplan.errors import RailplanError, system_fault
from railplan.models.registry import MODELS
from railplan.project import Project
from railplan.warehouse.registry import registry
from railplan.warehouse.steps import Result, Step, pipeline_code_version
from railplan.warehouse.store import Failure, Store
from railplan.warehouse.workspace import Workspace

warnings.filterwarnings("ignore", "Parameter `(data_version|backfill_policy)`", dg.BetaWarning)

STEPS: dict[str, Step] = {}
"""Every step that has been made an asset, by name."""

_AFTER_THE_STEPS = ("checks", "days", "publication", "report")
# Work is listed as soon as it can be, and solving waits for all else, so that spare cores find all that is due.
_FIRST, _LAST = ({"dagster/priority": str(rank), "dagster-celery/priority": "5"} for rank in (1, -1))


class ProjectFolder(dg.ConfigurableResource):
    """The project that a run works on."""

    path: str

    def open(self) -> Project:
        return Project.open(self.path)


def all_steps() -> dict[str, Step]:
    for found in pkgutil.iter_modules(assets.__path__):
        if found.name not in _AFTER_THE_STEPS:
            importlib.import_module(f"assets.{found.name}")
    return STEPS


def build_here(project: Project, tables: Sequence[str] = ()) -> list[Failure]:
    """Run the steps that those tables need, or all steps, in this process and without Dagster. Returns what failed."""
    steps = all_steps()
    writers = {table: step.name for step in steps.values() for table in step.writes}
    needs: dict[str, list[str]] = {}
    due = [writers[table] for table in tables or writers]
    while due:
        if (name := due.pop()) not in needs:
            needs[name] = [writers[table] for table in steps[name].reads]
            due += needs[name]
    return [failure for name in TopologicalSorter(needs).static_order() for failure in steps[name].run_here(project)]


def table_asset(
    *,
    writes: Sequence[str],
    reads: Sequence[str] = (),
    subjects: Callable[[Workspace], Sequence[Any]] | None = None,
    reads_files: bool = False,
    plans: bool | None = None,
) -> Callable[[Callable[..., None]], dg.AssetsDefinition]:
    """Make assets of ``function(work)``, or of ``function(work, subject)`` fanned out over ``subjects(work)``.

    The assets' group is the function's module. A step that ``plans`` is left out of a refresh, and may be done on a
    spare core. Unless they say otherwise, those in a model's module do, but for one that reads files.
    """

    def define(function: Callable[..., None]) -> dg.AssetsDefinition:
        group = function.__module__.rpartition(".")[2]
        solves = group in MODELS and not reads_files if plans is None else plans
        step = Step(function.__name__, function, tuple(reads), tuple(writes), subjects, reads_files, solves)
        STEPS[step.name] = step
        return _fanned_out(step, group) if subjects or solves else _single(step, group)

    return define


def _single(step: Step, group: str) -> dg.AssetsDefinition:
    @dg.multi_asset(name=step.name, description=step.run.__doc__, specs=_specs(step, group), check_specs=[_check(step)])
    def run(context: dg.AssetExecutionContext, project: ProjectFolder) -> Iterator[Any]:
        opened = project.open()
        failures = step.commit(opened, [step.compute(opened, run_id=context.run.run_id)])
        for name in step.writes:
            yield dg.MaterializeResult(asset_key=name, **_observed(opened, name))
        yield _check_result(failures)

    return run


def _fanned_out(step: Step, group: str) -> dg.AssetsDefinition:
    after = {name: dg.In(dg.Nothing) for name in step.reads}
    check = _check(step)

    @dg.op(name=f"{step.name}_subjects", ins=after, out={"due": dg.DynamicOut(), "known": dg.Out()}, tags=_FIRST)
    def fan_out(
        context: dg.OpExecutionContext, project: ProjectFolder, cores: dg.ResourceParam[Cores]
    ) -> Iterator[Any]:
        opened = project.open()
        known = []
        for place, subject in enumerate(step.survey(opened)):
            if isinstance(subject, Result):
                known.append((place, subject))
            else:
                cores.offer(Task(step, opened, subject, context.run_id))
                key = re.sub(r"[^A-Za-z0-9]+", "_", f"{place + 1} {step.label(subject)}")[:60]
                yield dg.DynamicOutput((place, subject), mapping_key=key, output_name="due")
        yield dg.Output(known, "known")

    @dg.op(name=f"{step.name}_each", description=step.run.__doc__, tags=_LAST if step.plans else None)
    def each(context: dg.OpExecutionContext, project: ProjectFolder, cores: dg.ResourceParam[Cores], due: Any) -> Any:
        place, subject = due
        try:
            return place, cores.compute(Task(step, project.open(), subject, context.run_id))
        except Exception as error:
            if system_fault(error):
                raise
            # A fault of railplan's own on one line must not hold back the others either.
            message = f"{step.title()} met a fault in railplan:\n{traceback.format_exc()}"
            return place, Result(
                None, [Failure(step.label(subject), message, RailplanError.exit_status)], repr(subject)
            )

    outs = {name: dg.Out(dg.Nothing) for name in step.writes} | {check.get_python_identifier(): dg.Out(None)}

    @dg.op(name=f"{step.name}_gather", out=outs)
    def gather(project: ProjectFolder, known: Any, done: Any) -> Iterator[Any]:
        opened = project.open()
        results: list[Result] = [result for _, result in sorted([*known, *done], key=lambda pair: pair[0])]
        failures = step.commit(opened, results)
        for name in step.writes:
            yield dg.Output(None, name, **_observed(opened, name))
        yield _check_result(failures)

    @dg.graph(name=step.name, ins={name: dg.GraphIn() for name in step.reads}, out=dict.fromkeys(outs, dg.GraphOut()))
    def graph(**tables: Any) -> Any:
        due, known = fan_out(**tables)
        return dict(zip(outs, gather(known, due.map(each).collect()), strict=True))

    specs = {spec.key: spec for spec in _specs(step, group)}
    return dg.AssetsDefinition.from_graph(graph, check_specs=[check]).map_asset_specs(lambda spec: specs[spec.key])


def _specs(step: Step, group: str) -> list[dg.AssetSpec]:
    specs = []
    for table in (registry()[name] for name in step.writes):
        schema = dg.TableSchema([dg.TableColumn(c.name, c.type, c.description) for c in table.columns])
        specs.append(
            dg.AssetSpec(
                table.name,
                deps=step.reads,
                description=table.description,
                group_name=group,
                code_version=pipeline_code_version(),
                kinds={"duckdb"},
                metadata={"dagster/column_schema": schema},
            )
        )
    return specs


def _observed(project: Project, name: str) -> dict[str, Any]:
    store = Store(project.state)
    rows = sum(part.rows for part in store.parts(name))
    return {"data_version": dg.DataVersion(store.data_version(name)), "metadata": {"dagster/row_count": rows}}


def _check(step: Step) -> dg.AssetCheckSpec:
    description = "Every file, line and model of this step was done. What failed does not hold back the rest."
    return dg.AssetCheckSpec("nothing_failed", asset=step.writes[0], description=description)


def _check_result(failures: list[Failure]) -> dg.AssetCheckResult:
    return dg.AssetCheckResult(passed=not failures, metadata={one.subject: one.message for one in failures})
