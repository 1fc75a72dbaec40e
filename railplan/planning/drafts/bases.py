"""Published versions as timetables of a group: the one under a draft, and the robust plan beside it."""

from collections.abc import Iterable

from railplan.errors import BadInput
from railplan.models.network.problem import NetworkProblem, TrainTimes
from railplan.planning.corridor.today import Corridor
from railplan.planning.network.today import Network
from railplan.project import Project
from railplan.warehouse.catalog import find_version, published_manifests, read_catalog, version_folder
from railplan.warehouse.versions import Manifest, read_problem_and_plan

TODAY = "today"
_MODELS = ("robust", "draft", "timetable", "sequence")


def bases(project: Project, asked: str | None, named: Iterable[str]) -> list[Manifest]:
    """The version that was asked for, or else those from which the draft's files were exported."""
    if asked is None:
        manifests = published_manifests(project)
        return [manifests[one] for one in named if one in manifests and manifests[one].series.model in _MODELS]
    if asked == TODAY or (manifest := find_version(project, asked)).series.model == "current":
        return []
    if manifest.series.model not in _MODELS:
        raise BadInput(f"--base must be {TODAY} or a timetable, and {manifest.version_id} is neither")
    return [manifest]


def latest_robust(project: Project) -> list[Manifest]:
    manifests = published_manifests(project)
    latest = (manifests[one] for one in read_catalog(project).latest if one in manifests)
    return [one for one in latest if one.series.model == "robust" and one.series.label is None]


def first_in(today: Network, manifests: Iterable[Manifest]) -> Manifest | None:
    """The first that is a version of one of the group's corridors."""
    return next((one for one in manifests if _corridor(one) in today.corridors), None)


def times_of(project: Project, today: Network, version: Manifest) -> tuple[TrainTimes, ...]:
    """With the rest of its joint plan. A train that it lacks, or has on another route, keeps today's times."""
    problem, plan = read_problem_and_plan(version_folder(project, version.version_id))
    if isinstance(problem, NetworkProblem):
        routes = {train.id: train.stations for train in problem.trains}
        planned = {(times.id, routes[times.id]): times for times in plan.trains}
        pairs = zip(today.problem.trains, today.times, strict=True)
        return tuple(planned.get((train.id, train.stations), now) for train, now in pairs)
    pairs_of_times = zip(today.times_with(_corridor(version), plan.trains), today.times, strict=True)
    return tuple(times if len(times.arrive) == len(now.arrive) else now for times, now in pairs_of_times)


def _corridor(version: Manifest) -> Corridor:
    return Corridor(version.series.line, version.series.direction or "", version.series.day_kind or "")
