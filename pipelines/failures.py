"""A message for the user that explains why a run failed, built from the run's event log."""

from typing import Any

import dagster as dg

from railplan import errors
from railplan.publish.checks import refusal

_RELEVANT_EVENTS = {
    dg.DagsterEventType.STEP_FAILURE,
    dg.DagsterEventType.RUN_FAILURE,
    dg.DagsterEventType.ASSET_CHECK_EVALUATION,
}


def failure_message(instance: dg.DagsterInstance, run_id: str) -> str:
    events = [entry.get_dagster_event() for entry in instance.all_logs(run_id, of_type=_RELEVANT_EVENTS)]
    checks: list[Any] = [e.event_specific_data for e in events if e.event_type.name == "ASSET_CHECK_EVALUATION"]
    blocked = [one for one in checks if one.blocking and not one.passed]
    if blocked:
        return "\n".join(refusal(one.check_name, one.metadata["offending"].value) for one in blocked)
    failed = [e for e in events if e.is_step_failure] or [e for e in events if e.is_job_failure]
    return "\n".join(dict.fromkeys(map(_explain, failed)))


def _explain(event: dg.DagsterEvent) -> str:
    """The message of an error that the user can act on, and the full traceback of any other."""
    if (error := getattr(event.event_specific_data, "error", None)) is None:
        return event.message or ""
    while error.cause is not None and (error.cls_name or "").startswith("Dagster"):
        error = error.cause
    if error.cls_name in ("DagsterExecutionInterruptedError", "KeyboardInterrupt"):
        return "The run was interrupted. The next one goes on from where it stopped"
    words = error.message.partition(": ")[2].strip()
    if error.cls_name in _USER_ERRORS:
        return errors.no_room(words) or words
    return errors.no_room(error.to_string()) or f"{event.step_key or 'The run'} met a fault in railplan:\n{error}"


def _class_names(kind: type) -> set[str]:
    return {kind.__name__}.union(*map(_class_names, kind.__subclasses__()))


_USER_ERRORS = {"Failure", *_class_names(errors.RailplanError), *_class_names(OSError)}
