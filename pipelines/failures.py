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
    events = _events(instance, run_id)
    checks: list[Any] = [e.event_specific_data for e in events if e.event_type.name == "ASSET_CHECK_EVALUATION"]
    blocked = [one for one in checks if one.blocking and not one.passed]
    if blocked:
        return "\n".join(refusal(one.check_name, one.metadata["offending"].value) for one in blocked)
    failed = [e for e in events if e.is_step_failure] or [e for e in events if e.is_job_failure]
    return "\n".join(dict.fromkeys(map(_explain, failed)))


def failed_steps(instance: dg.DagsterInstance, run_id: str) -> set[str | None]:
    return {event.step_key for event in _events(instance, run_id) if event.is_step_failure}


def is_bad_input(instance: dg.DagsterInstance, run_id: str) -> bool:
    causes = filter(None, map(_cause, _events(instance, run_id)))
    return any(error.cls_name in _class_names(errors.BadInput) for error in causes)


def _events(instance: dg.DagsterInstance, run_id: str) -> list[dg.DagsterEvent]:
    records = instance.get_records_for_run(run_id, of_type=_RELEVANT_EVENTS).records
    return [event for record in records if (event := record.event_log_entry.dagster_event)]


def _cause(event: dg.DagsterEvent) -> Any:
    """The error that an event reports, less Dagster's wrappers."""
    error = getattr(event.event_specific_data, "error", None)
    while error is not None and error.cause is not None and (error.cls_name or "").startswith("Dagster"):
        error = error.cause
    return error


def _explain(event: dg.DagsterEvent) -> str:
    """The message of an error that the user can act on, and the full traceback of any other."""
    if (error := _cause(event)) is None:
        return event.message or ""
    if error.cls_name in ("DagsterExecutionInterruptedError", "KeyboardInterrupt"):
        return "The run was interrupted. The next one goes on from where it stopped"
    if error.cls_name == "DagsterUnknownStepStateError":
        return f"The workers died on a step again and again, or could not start it: see their logs. {error.message}"
    words = error.message.partition(": ")[2].strip()
    if error.cls_name in _USER_ERRORS:
        return errors.no_room(words) or words
    return errors.no_room(error.to_string()) or f"{event.step_key or 'The run'} met a fault in railplan:\n{error}"


def _class_names(kind: type) -> set[str]:
    return {kind.__name__}.union(*map(_class_names, kind.__subclasses__()))


_USER_ERRORS = {"Failure", *_class_names(errors.RailplanError), *_class_names(OSError)}
