"""Steps as Dagster assets: one asset for each table that a step writes. Any of them can be selected alone."""

import re
from collections.abc import Collection, Iterator
from typing import Any

import dagster as dg

from assets.graph.resources import ProjectFolder, RunStages
from assets.graph.sources import DATA_VERSION_TAG, SETTINGS, folder_key
from assets.running.cores import Task
from assets.steps import all_steps
from railplan.files.digests import pipeline_code_version
from railplan.project import DATA_FOLDERS, Project
from railplan.warehouse.registry import registry
from railplan.warehouse.steps import Result, Step
from railplan.warehouse.store import Failure, Store


def table_assets(on_cluster: bool) -> list[dg.AssetsDefinition]:
    """On a cluster each subject is a Dagster step, which any worker can take. One machine shares them out itself."""
    return [
        _fanned_out(step) if on_cluster and step.subjects else _single(step, place)
        for place, step in enumerate(all_steps().values())
    ]


def table_event(project: Project, name: str) -> dg.AssetMaterialization:
    """For a table that was written where Dagster did not expect it."""
    version, metadata = _version_and_rows(project, name)
    return dg.AssetMaterialization(name, metadata=metadata, tags={DATA_VERSION_TAG: version})


def _single(step: Step, place: int) -> dg.AssetsDefinition:
    @dg.multi_asset(
        name=step.name,
        description=step.run.__doc__,
        specs=_specs(step),
        check_specs=[_check(step)],
        can_subset=True,
        op_tags={"dagster/priority": str(-place), "dagster-celery/priority": "5"},
    )
    def run(context: dg.AssetExecutionContext, project: ProjectFolder, stages: RunStages) -> Iterator[Any]:
        opened, selected = project.open(), {key.to_user_string() for key in context.selected_asset_keys}
        before = _versions_of_others(opened, step, selected)
        failures = stages.outcome(step.name)
        for name in step.writes:
            version, metadata = _version_and_rows(opened, name)
            if name in selected:
                yield dg.MaterializeResult(asset_key=name, data_version=dg.DataVersion(version), metadata=metadata)
            elif version != before[name]:
                context.log_event(table_event(opened, name))
        if context.selected_asset_check_keys:
            yield _check_result(failures)

    return run


def _fanned_out(step: Step) -> dg.AssetsDefinition:
    """A graph of three ops: list the subjects, compute each that is not cached, and commit all results in order."""
    after, check = {name: dg.In(dg.Nothing) for name in step.reads}, _check(step)

    @dg.op(name=f"{step.name}_subjects", ins=after, out={"pending": dg.DynamicOut(), "cached": dg.Out()})
    def fan_out(project: ProjectFolder) -> Iterator[Any]:
        cached = []
        for index, subject in enumerate(step.results_or_subjects(project.open())):
            if isinstance(subject, Result):
                cached.append((index, subject))
            else:
                key = re.sub(r"[^A-Za-z0-9]+", "_", f"{index + 1} {step.label(subject)}")[:60]
                yield dg.DynamicOutput((index, subject), mapping_key=key, output_name="pending")
        yield dg.Output(cached, "cached")

    @dg.op(name=f"{step.name}_each", description=step.run.__doc__)
    def each(context: dg.OpExecutionContext, project: ProjectFolder, pending: Any) -> Any:
        index, subject = pending
        return index, Task(step, project.open(), subject, context.run_id).isolated(Task.compute)

    outs = {name: dg.Out(dg.Nothing, is_required=False) for name in step.writes}
    outs[check.get_python_identifier()] = dg.Out(None, is_required=False)

    @dg.op(name=f"{step.name}_gather", out=outs)
    def gather(context: dg.OpExecutionContext, project: ProjectFolder, cached: Any, done: Any) -> Iterator[Any]:
        opened, selected = project.open(), context.selected_output_names
        before = _versions_of_others(opened, step, selected)
        failures = step.commit(opened, [result for _, result in sorted([*cached, *done], key=lambda pair: pair[0])])
        for name in step.writes:
            version, metadata = _version_and_rows(opened, name)
            if name in selected:
                yield dg.Output(None, name, data_version=dg.DataVersion(version), metadata=metadata)
            elif version != before[name]:
                context.log_event(table_event(opened, name))
        if check.get_python_identifier() in selected:
            yield _check_result(failures)

    @dg.graph(name=step.name, ins={name: dg.GraphIn() for name in step.reads}, out=dict.fromkeys(outs, dg.GraphOut()))
    def graph(**tables: Any) -> Any:
        pending, cached = fan_out(**tables)
        return dict(zip(outs, gather(cached, pending.map(each).collect()), strict=True))

    specs = {spec.key: spec for spec in _specs(step)}
    defined = dg.AssetsDefinition.from_graph(graph, check_specs=[check], can_subset=True)
    return defined.map_asset_specs(lambda spec: specs[spec.key])


def _specs(step: Step) -> list[dg.AssetSpec]:
    return [
        dg.AssetSpec(
            table.name,
            deps=step.reads or _sources_of(table.name),
            description=table.description,
            group_name=step.run.__module__.rpartition(".")[2],
            code_version=pipeline_code_version(),
            kinds={"duckdb"},
            metadata={"dagster/column_schema": dg.TableSchema([dg.TableColumn(*column) for column in table.columns])},
        )
        for table in (registry()[name] for name in step.writes)
    ]


def _sources_of(table: str) -> list[dg.AssetKey]:
    """For a table of the step that reads the files."""
    own = [folder for folder in DATA_FOLDERS if table == f"{folder}_files"]
    return [SETTINGS, *map(folder_key, own or DATA_FOLDERS)]


def _versions_of_others(project: Project, step: Step, selected: Collection[str]) -> dict[str, str]:
    """A step writes all of its tables. Those that were not selected get an event only if they change."""
    return {name: Store(project.state).data_version(name) for name in step.writes if name not in selected}


def _version_and_rows(project: Project, name: str) -> tuple[str, dict[str, Any]]:
    store = Store(project.state)
    return store.data_version(name), {"dagster/row_count": sum(part.rows for part in store.parts(name))}


def _check(step: Step) -> dg.AssetCheckSpec:
    description = "No file, line or model failed in this step. A failure does not stop the others."
    return dg.AssetCheckSpec("nothing_failed", asset=step.writes[0], description=description)


def _check_result(failures: list[Failure]) -> dg.AssetCheckResult:
    return dg.AssetCheckResult(passed=not failures, metadata={one.subject: one.message for one in failures})
