"""The faults, the runs that they strike, and the verdict on each."""

import json
import math
import os
import random
import shutil
import signal
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.faults.command import Command, preload
from benchmarks.faults.snapshots import Snapshot, snapshot
from benchmarks.harness import Skipped, print_table
from railplan.files import atomic
from railplan.files.digests import code_digest
from railplan.notation.clock import clock
from railplan.project.scaffold import create_project

COUNT = 200
_SETTINGS = "[robust]\neffort = 0.05\nsweep_penalties = []\nsweep_allowances_pct = []\n"
_FIRST_DAY = 17
"""Of January 2025. A period of the logs starts on the 19th, so every log has a settled one."""
_HEADER = "service_date,train,station,planned_arrival,planned_departure,actual_arrival,actual_departure\n"


class Scenario(NamedTuple):
    """A run on a log that has grown from ``days_before`` to ``days``."""

    name: str
    days_before: int
    days: int
    options: tuple[str, ...]


_REFRESH = Scenario("a refresh", 3, 4, ("--refresh",))
_SCENARIOS = (
    _REFRESH,
    Scenario("a first run", 0, 3, ("--refresh",)),
    _REFRESH,
    Scenario("a replan", 11, 12, ()),
    _REFRESH,
)


class Reference(NamedTuple):
    """The project before the scenario's run, and what an undisturbed run finds and does."""

    root: Path
    before: Snapshot
    after: Snapshot
    opened: int


class Strike(NamedTuple):
    command: Command
    root: Path
    scenario: Scenario
    chance: random.Random
    harm: list[str]


@contextmanager
def _signal(strike: Strike, send: Callable[[int, int], None], number: int) -> Iterator[None]:
    send(strike.command.pid, number)
    yield


@contextmanager
def _kill_worker(strike: Strike) -> Iterator[None]:
    if not (children := strike.command.children):
        raise ProcessLookupError
    os.kill(children[0], signal.SIGKILL)
    yield


@contextmanager
def _fill_disk(strike: Strike) -> Iterator[None]:
    """From now on the system refuses to let any file of the run grow beyond some size."""
    import resource

    room = strike.chance.choice([0, 0, 500, 5_000, 100_000, 1_000_000])
    for pid in (strike.command.pid, *strike.command.children):
        resource.prlimit(pid, resource.RLIMIT_FSIZE, (room, room))
    yield


@contextmanager
def _unmount(strike: Strike) -> Iterator[None]:
    away = (strike.root / "data").rename(strike.root / "away")
    (strike.root / "data").mkdir()
    yield
    away.replace(strike.root / "data")


@contextmanager
def _second_run(strike: Strike) -> Iterator[None]:
    second = Command(strike.root, strike.scenario.options)
    yield
    status, printed = second.finish()
    if status != 0:
        strike.harm.append(f"the second run ended with {status}: {printed}")


_FAULTS: dict[str, Callable[[Strike], AbstractContextManager[None]]] = {
    "all processes killed": lambda strike: _signal(strike, os.killpg, signal.SIGKILL),
    "Ctrl-C": lambda strike: _signal(strike, os.killpg, signal.SIGINT),
    "a full disk": _fill_disk,
    "sources vanish": _unmount,
    "two runs at once": _second_run,
    "the command killed": lambda strike: _signal(strike, os.kill, signal.SIGKILL),
    "its worker killed": _kill_worker,
    "SIGTERM": lambda strike: _signal(strike, os.kill, signal.SIGTERM),
}
_SURVIVED = ("two runs at once", "its worker killed")
"""The run that these strike must still succeed."""


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        if not run_campaign(Path(folder).resolve(), range(COUNT)):
            raise RuntimeError("A fault did harm")


def run_campaign(folder: Path, numbers: range, minutes: float = math.inf) -> bool:
    """Run those of the faults that have not yet passed on this code, and say whether all that were run did."""
    if sys.platform != "linux":
        raise Skipped("The faults need Linux")
    preload()
    folder.mkdir(parents=True, exist_ok=True)
    log, code = folder / "results.jsonl", code_digest("railplan", "assets", "pipelines", "sql")
    earlier = map(json.loads, log.read_text(encoding="utf-8").splitlines() if log.is_file() else [])
    results = {one["number"]: one for one in earlier if one["code"] == code and not one["harm"]}
    references, ends = dict[Scenario, Reference](), time.monotonic() + 60 * minutes
    for number in numbers:
        if number not in results and time.monotonic() < ends:
            scenario = _SCENARIOS[number % len(_SCENARIOS)]
            if scenario not in references:
                references[scenario] = _reference(folder / code / scenario.name, scenario)
            results[number] = {"code": code, **_one_fault(folder, number, scenario, references[scenario])}
            with log.open("a", encoding="utf-8") as file:
                print(json.dumps(results[number]), file=file)
    _print_results([results[number] for number in numbers if number in results])
    return not any(one["harm"] for one in results.values())


def _print_results(results: list[dict[str, Any]]) -> None:
    by_fault = {name: [one for one in results if one["fault"] == name] for name in _FAULTS} | {"all": results}
    rows = [
        (name, len(own), sum(one["status"] != 0 for one in own), sum(bool(one["harm"]) for one in own))
        for name, own in by_fault.items()
    ]
    print_table("Faults at random points of `railplan run`", ("fault", "struck", "stopped the run", "did harm"), rows)
    for one in results:
        for harm in one["harm"]:
            print(f"\nFault {one['number']}, {one['fault']} in {one['scenario']}: {harm}")


def _reference(root: Path, scenario: Scenario) -> Reference:
    """It is kept in that folder for when the campaign resumes."""

    def run(project: Path) -> int:
        status, printed = (command := Command(project, scenario.options)).finish()
        if status != 0:
            raise RuntimeError(f"An undisturbed run ended with {status}:\n{printed}")
        return command.opened

    start, kept = root / "start", root / "reference.json"
    if not kept.is_file():
        shutil.rmtree(root, ignore_errors=True)
        create_project(start, _SETTINGS)
        if scenario.days_before:
            _write_log(start, scenario.days_before)
            run(start)
        _write_log(start, scenario.days)
        opened = run(end := shutil.copytree(start, root / "end"))
        if not any(end.glob(".railplan/settled/*.duckdb")):
            raise RuntimeError("An undisturbed run kept no database of settled periods, so no fault could strike one")
        atomic.write_text(kept, json.dumps([snapshot(start), snapshot(end), opened]))
    return Reference(start, *json.loads(kept.read_bytes()))


def _write_log(root: Path, days: int) -> None:
    """Two trains from A by B to C. A longer log has later times, so that each run has a version to publish."""
    rows = []
    for day in range(days):
        for train, leaves in (("T1", 8 * 3600), ("T2", 9 * 3600)):
            for place, station in enumerate("ABC"):
                planned = leaves + 60 * days + 600 * place
                actual = planned + (0, day % 4 * 60, day % 4 * 30)[place]
                times = ",".join(map(clock, (planned, planned, actual, actual)))
                rows.append(f"2025-01-{day + _FIRST_DAY},{train},{station},{times}\n")
    (root / "data" / "running_times" / "log.csv").write_text(_HEADER + "".join(rows), encoding="utf-8")


def _one_fault(folder: Path, number: int, scenario: Scenario, reference: Reference) -> dict[str, Any]:
    """A fault that comes too late to strike the run does not count, and is drawn again."""
    root, chance, name = folder / f"fault-{number}", random.Random(number), list(_FAULTS)[number % len(_FAULTS)]
    while True:
        shutil.rmtree(root, ignore_errors=True)
        command = Command(shutil.copytree(reference.root, root), scenario.options)
        point, delay_s = chance.randrange(2, reference.opened), chance.uniform(0, 0.02)
        strike = Strike(command, root, scenario, chance, harm=[])
        with suppress(ProcessLookupError):
            command.reaches(point)
            time.sleep(delay_s)
            if command.is_running:
                with _FAULTS[name](strike):
                    status, printed = command.finish()
                break
        command.finish()
    harm = [*strike.harm, *_harm_to_run(name, status, printed), *_harm_to_output(root, scenario, reference, status)]
    if not harm:
        shutil.rmtree(root)
    return {"number": number, "fault": name, "scenario": scenario.name, "point": point, "status": status, "harm": harm}


def _harm_to_run(fault: str, status: int | None, printed: str) -> Iterator[str]:
    if status is None or (status != 0 and fault in _SURVIVED):
        yield f"the run {'hung' if status is None else 'failed'}: {printed}"
    elif "Traceback" in printed or "Stack Trace" in printed:
        yield f"the run printed a traceback: {printed}"


def _harm_to_output(root: Path, scenario: Scenario, reference: Reference, status: int | None) -> Iterator[str]:
    before, after = reference.before, reference.after
    try:
        found = snapshot(root)
    except Exception as error:
        yield f"output/ cannot be read: {error!r}"
        return
    for part in sorted({*found, *before, *after}):
        if found.get(part) not in (after.get(part), *([] if status == 0 else [before.get(part)])):
            yield f"{part} is {'not what a run that succeeds gives' if status == 0 else 'neither the old nor the new'}"
    status, printed = Command(root, scenario.options).finish()
    found = snapshot(root)
    if status != 0:
        yield f"the next run ended with {status}: {printed}"
    if differing := sorted(part for part in {*found, *after} if found.get(part) != after.get(part)):
        yield f"after the next run, these differ from an undisturbed run's: {', '.join(differing)}"
    if left := sorted(root.glob("output/**/.*")):
        yield f"the next run left {left[0]}"
