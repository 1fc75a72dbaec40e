"""Notices of failure and of stale data, sent to the project's webhook."""

import json
from collections.abc import Mapping
from datetime import date
from typing import Literal

from railplan.progress import progress
from railplan.project import Project
from railplan.project.freshness import stale_feeds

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
    if reason := _post(address, json.dumps(body).encode()):
        progress.warning(f"The notice could not be delivered to the webhook: {reason}")


def notify_if_stale(project: Project, newest_days: Mapping[str, date], run_id: str | None) -> None:
    if stale := stale_feeds(project, newest_days):
        notify(project, "stale", "\n".join(stale), run_id)


def _post(address: str, body: bytes) -> str | None:
    """Returns why it failed, in words that leave out the address, which is often a secret."""
    import urllib.request
    from http.client import HTTPException

    class NoRedirects(urllib.request.HTTPRedirectHandler):
        """urllib would follow a redirect with a GET that has no body, and take the answer for success."""

        def redirect_request(self, *_: object) -> None:
            return None

    try:
        request = urllib.request.Request(address, body, {"Content-Type": "application/json"})
        urllib.request.build_opener(NoRedirects).open(request, timeout=_TIMEOUT_S).close()
    except urllib.error.HTTPError as error:
        advice = ", a redirect. Set `webhook` to the address that it leads to" if error.code // 100 == 3 else ""
        return f"it answered {error.code}{advice}"
    except (OSError, HTTPException, ValueError) as error:
        return str(getattr(error, "reason", type(error).__name__))
    return None
