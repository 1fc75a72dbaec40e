"""Notices of failure and of stale data, sent to the project's webhook."""

import json
import logging
import urllib.request
from http.client import HTTPException
from typing import Literal

from railplan.project import Project

_TIMEOUT_S = 10
_LONGEST_MESSAGE = 3000


def notify(project: Project, event: Literal["failure", "stale"], message: str, run_id: str | None = None) -> None:
    """POST the notice, if there is a webhook. A failure to deliver it is logged, and never raised."""
    if (address := project.settings.operations.webhook) is None:
        return
    name, message = project.settings.project.name, message[:_LONGEST_MESSAGE]
    headline = "a run failed" if event == "failure" else "the data is stale"
    # Chat services show `text`, and read angle brackets in it as links and mentions.
    text = f"{name}: {headline}.\n{message}".replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    body = {"event": event, "project": name, "run_id": run_id, "message": message, "text": text}
    try:
        request = urllib.request.Request(address, json.dumps(body).encode(), {"Content-Type": "application/json"})
        urllib.request.urlopen(request, timeout=_TIMEOUT_S).close()
    except (OSError, HTTPException, ValueError) as error:
        # The address itself is often a secret.
        reason = getattr(error, "reason", type(error).__name__)
        logging.getLogger("railplan.progress").warning("The notice could not be delivered to the webhook: %s", reason)
