"""Steps of the library as Dagster assets: one asset for each table that a step writes."""

import re
import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import dagster as dg

from assets.cores import SpareCores, Task
from railplan.errors import RailplanError, system_fault
from railplan.project import Project
from railplan.publish.checks import MOST_SHOWN
from railplan.warehouse.registry import registry
from railplan.warehouse.steps import Result, Step, pipeline_code_version
from railplan.warehouse.store import Failure, Store
from railplan.warehouse.workspace import Workspace

warnings.filterwarnings("ignore", "Parameter `(data_version|backfill_policy)`", dg.BetaWarning)

STEPS: dict[str, Step] = {}
"""The steps that ``table_asset`` has defined so far, by name."""

# Dagster lists subjects first and solves last, so that the spare cores have the longest possible queue to work on.
_FIRST, _LAST = ({"dagster/priority": str(rank), "dagster-celery/priority": "5"} for rank in (1, -1))


Cores = dg.ResourceParam[SpareCores]


class ProjectFolder(dg.ConfigurableResource):
    """The project that a run works on."""

    path: str

    def open(self) -> Project:
        return Project.open(self.path)


def table_asset(
    *,
    writes: Sequence[str],
    reads: Sequence[str] = (),
    subjects: Callable[[Workspace], Sequence[Any]] | None = None,
    reads_files: bool = False,
    solves: bool = False,
) -> Callable[[Callable[..., None]], dg.AssetsDefinition]:
    """Make assets of ``function(work)``, or of ``function(work, subject)`` fanned out over ``subjects(work)``.

    The assets' group is the function's module. A step that ``solves`` a model is left out of the refresh job. It may
    run on a spare core, as may any step with subjects. ``Step`` describes the other arguments.
    """

    def define(function: Callable[..., None]) -> dg.AssetsDefinition:
        group = function.__module__.rpartition(".")[2]
        step = Step(function.__name__, function, tuple(reads), tuple(writes), subjects, reads_files, solves)
        STEPS[step.name] = step
        return _fanned_out(step, group) if subjects or solves else _single(step, group)

    return define


def findings_check(name: str, findings: list[str], severity: dg.AssetCheckSeverity) -> dg.AssetCheckResult:
    """The result of a check that passes if it has no findings, and otherwise shows the first few."""
    metadata: dict[str, Any] = {"faults": len(findings), "offending": dg.MetadataValue.json(findings[:MOST_SHOWN])}
    return dg.AssetCheckResult(check_name=name, passed=not findings, severity=severity, metadata=metadata)


def _single(step: Step, group: str) -> dg.AssetsDefinition:
    @dg.multi_asset(name=step.name, description=step.run.__doc__, specs=_specs(step, group), check_specs=[_check(step)])
    def run(context: dg.AssetExecutionContext, project: ProjectFolder) -> Iterator[Any]:
        opened = project.open()
        failures = step.commit(opened, [step.compute(opened, run_id=context.run.run_id)])
        for name in step.writes:
            yield dg.MaterializeResult(asset_key=name, **_version_and_rows(opened, name))
        yield _check_result(failures)

    return run


def _fanned_out(step: Step, group: str) -> dg.AssetsDefinition:
    """A graph of three ops: list the subjects, compute each that is not cached, and commit all results in order."""
    after = {name: dg.In(dg.Nothing) for name in step.reads}
    check = _check(step)

    @dg.op(name=f"{step.name}_subjects", ins=after, out={"pending": dg.DynamicOut(), "cached": dg.Out()}, tags=_FIRST)
    def fan_out(context: dg.OpExecutionContext, project: ProjectFolder, cores: Cores) -> Iterator[Any]:
        opened = project.open()
        cached = []
        for index, subject in enumerate(step.results_or_subjects(opened)):
            if isinstance(subject, Result):
                cached.append((index, subject))
            else:
                cores.submit(Task(step, opened, subject, context.run_id))
                key = re.sub(r"[^A-Za-z0-9]+", "_", f"{index + 1} {step.label(subject)}")[:60]
                yield dg.DynamicOutput((index, subject), mapping_key=key, output_name="pending")
        yield dg.Output(cached, "cached")

    @dg.op(name=f"{step.name}_each", description=step.run.__doc__, tags=_LAST if step.solves else None)
    def each(context: dg.OpExecutionContext, project: ProjectFolder, cores: Cores, pending: Any) -> Any:
        index, subject = pending
        try:
            return index, cores.result(Task(step, project.open(), subject, context.run_id))
        except Exception as error:
            if system_fault(error):
                raise
            # Even a bug in railplan fails only the subject that hit it.
            message = f"{step.title()} met a fault in railplan:\n{traceback.format_exc()}"
            failure = Failure(step.label(subject), message, RailplanError.exit_status)
            return index, Result(None, [failure], repr(subject))

    outs = {name: dg.Out(dg.Nothing) for name in step.writes} | {check.get_python_identifier(): dg.Out(None)}

    @dg.op(name=f"{step.name}_gather", out=outs)
    def gather(project: ProjectFolder, cached: Any, done: Any) -> Iterator[Any]:
        opened = project.open()
        results: list[Result] = [result for _, result in sorted([*cached, *done], key=lambda pair: pair[0])]
        failures = step.commit(opened, results)
        for name in step.writes:
            yield dg.Output(None, name, **_version_and_rows(opened, name))
        yield _check_result(failures)

    @dg.graph(name=step.name, ins={name: dg.GraphIn() for name in step.reads}, out=dict.fromkeys(outs, dg.GraphOut()))
    def graph(**tables: Any) -> Any:
        pending, cached = fan_out(**tables)
        return dict(zip(outs, gather(cached, pending.map(each).collect()), strict=True))

    specs = {spec.key: spec for spec in _specs(step, group)}
    return dg.AssetsDefinition.from_graph(graph, check_specs=[check]).map_asset_specs(lambda spec: specs[spec.key])


def _specs(step: Step, group: str) -> list[dg.AssetSpec]:
    return [
        dg.AssetSpec(
            table.name,
            deps=step.reads,
            description=table.description,
            group_name=group,
            code_version=pipeline_code_version(),
            kinds={"duckdb"},
            metadata={"dagster/column_schema": dg.TableSchema([dg.TableColumn(*column) for column in table.columns])},
        )
        for table in (registry()[name] for name in step.writes)
    ]


def _version_and_rows(project: Project, name: str) -> dict[str, Any]:
    store = Store(project.state)
    rows = sum(part.rows for part in store.parts(name))
    return {"data_version": dg.DataVersion(store.data_version(name)), "metadata": {"dagster/row_count": rows}}


def _check(step: Step) -> dg.AssetCheckSpec:
    description = "No file, line or model failed in this step. A failure does not stop the others."
    return dg.AssetCheckSpec("nothing_failed", asset=step.writes[0], description=description)


def _check_result(failures: list[Failure]) -> dg.AssetCheckResult:
    return dg.AssetCheckResult(passed=not failures, metadata={one.subject: one.message for one in failures})
