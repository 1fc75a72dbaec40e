"""Keeping ``output/report/`` in step with what is published."""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from railplan.files import atomic
from railplan.files.digests import code_digest, digest
from railplan.files.links import link_or_copy
from railplan.project import Project
from railplan.publish.publishing import publish_lock
from railplan.publish.report import rendering
from railplan.publish.report.decision import decide
from railplan.publish.report.performance import Performance
from railplan.publish.report.published import Published
from railplan.publish.report.sections import (
    alpha_sweep,
    changes,
    freight,
    joint_plans,
    network,
    observed_runs,
    passengers,
    prayers,
    provenance,
    recovery,
    reschedule,
    timetables,
    today,
    train_graphs,
)
from railplan.warehouse import database
from railplan.warehouse.catalog import catalog_in, require_known_format
from railplan.warehouse.store import Store
from railplan.warehouse.versions import published_folder, read_manifest

_SECTIONS = (
    joint_plans.joint_plans,
    train_graphs.train_graphs,
    reschedule.reschedulings,
    changes.drafts,
    changes.change_lists,
    network.network,
    timetables.supplements,
    timetables.running_times,
    timetables.trade_off,
    timetables.capacity,
    alpha_sweep.alpha_sweep,
    prayers.prayer_days,
    passengers.trips,
    passengers.loads,
    recovery.recoveries,
    freight.freight,
    provenance.data_quality,
)
_HEAD_BYTES = 1024


class _Drawn(NamedTuple):
    page: str
    graphs: list[tuple[list[str], str]]
    """The file names and the SVG text of each."""


def report_page(project: Project) -> Path:
    return project.report


def prepare() -> None:
    """Do ahead of time what the first report of a process would have to do."""
    rendering.compile_templates()


def refresh_report(project: Project) -> bool:
    """Write the report unless it shows what is published already, and say whether it was written.

    It is drawn without the publication's lock, and drawn again if something was published meanwhile.
    """
    require_known_format(project)
    catalog, page = catalog_in(project.output), report_page(project)
    shown = digest(catalog)[:16]
    stamp = f"{shown}-{digest(project.settings.project, code_digest('railplan/publish/report', 'sql/report'))[:16]}"
    # After a failure, rewrite it only for a new publication, so that bad input leaves output/ unchanged.
    if catalog.revision == 0 or _has_stamp(page, shown if Store(project.state).failures() else stamp):
        return False
    drawn = None
    # Tables that are replaced while they are read may fail in any way. Any other error comes again below.
    with suppress(Exception):
        drawn = _draw(project, stamp)
    with publish_lock(project):
        if catalog_in(project.output) == catalog:
            with atomic.scratch_path(project.output) as staging:
                _write(drawn or _draw(project, stamp), staging / page.name)
                atomic.flush(staging)
                atomic.swap_folder(staging, page.parent)
            return True
    return refresh_report(project)


def _has_stamp(page: Path, stamp: str) -> bool:
    if not page.is_file():
        return False
    with page.open("rb") as file:
        return stamp.encode() in file.read(_HEAD_BYTES)


def _draw(project: Project, stamp: str) -> _Drawn:
    with database.interruptible(), database.connect() as connection:
        published = Published(project, connection)
        manifests = {
            one.version_id: read_manifest(published_folder(project, one.version_id))
            for one in published.versions
            if not one.direction or one.line in published.drawn_lines
        }
        sections = [*(build(published) for build in _SECTIONS), provenance.lineage(published, manifests)]
        sections, decision = [section for section in sections if section], decide(published)
        performance = Performance(published)
        opening = [one for one in (today.today(performance), observed_runs.observed_runs(performance)) if one]
        periods = [
            f"{row['source']} from {published.shown(row['first_day'])} to {published.shown(row['last_day'])}"
            for row in published.rows("periods")
        ]
    generated = project.settings.project.generated or any(one.generated_data for one in manifests.values())
    header = rendering.Header(project.settings.project.name, generated, periods)
    return _Drawn(rendering.page(header, opening, decision, sections, stamp), list(rendering.sheets(header, sections)))


def _write(drawn: _Drawn, page: Path) -> None:
    (graphs := page.parent / "graphs").mkdir(parents=True)
    page.write_text(drawn.page, encoding="utf-8")
    for (name, *other_names), drawing in drawn.graphs:
        (graphs / name).write_text(drawing, encoding="utf-8")
        for other in other_names:
            link_or_copy(graphs / name, graphs / other)
