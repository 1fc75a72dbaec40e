"""Starting a run from the command line, and finding what it came to."""

import gc
import uuid
from typing import NamedTuple

from assets.running.head_start import head_start
from pipelines import cluster
from pipelines.last_run import Ending
from pipelines.local_cluster import local_cluster
from pipelines.preparation import prepared_run
from pipelines.summary import summary_lines, was_cut_short
from railplan.project import Project
from railplan.publish import losses
from railplan.publish.publishing import remove_staging
from railplan.warehouse.catalog import read_catalog, require_known_format
from railplan.warehouse.feeds import newest_days


class Launched(NamedTuple):
    run_id: str
    ending: Ending
    repeated: Ending | None
    """What the same run would come to if it were done again at once. None if it might come to something else."""


def launch(project: Project, job: str, workers: int, allow_loss: bool) -> Launched:
    """Dagster is imported only once the work has started."""
    require_known_format(project)
    before = read_catalog(project)
    if allow_loss:
        losses.allow_loss(project)
    with local_cluster(workers):
        if cluster.on_cluster():
            from pipelines.recording import run_on_cluster

            run = run_on_cluster(project, job)
        else:
            with prepared_run(project, job, run_id := str(uuid.uuid4())):
                try:
                    with head_start(project, job, run_id) as stages:
                        # Dagster's objects last as long as this process, so looking for garbage among them is wasted.
                        gc.set_threshold(1_000_000)
                        from pipelines.recording import record_run

                        run = record_run(project, job, run_id, stages)
                finally:
                    remove_staging(project)
    after, failed = read_catalog(project), run.failure is not None
    ending = Ending(summary=[], newest_days=newest_days(project), failure=run.failure, exit_status=run.exit_status)
    repeated = None
    if run.is_complete and not (job == "replan" and was_cut_short(project)):
        repeated = ending.model_copy(update={"summary": [] if failed else summary_lines(project, after.versions)})
    if not failed or (after != before and project.database.is_file()):
        ending.summary = summary_lines(project, before.versions)
    return Launched(run.run_id, ending, repeated)
