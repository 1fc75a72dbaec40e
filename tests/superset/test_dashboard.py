"""The dashboard in a real Superset on loopback, set up as docs/bi.md says, and seen in Chromium."""

import os
import re
import secrets
import shutil
import subprocess
import time
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from pipelines.processes import free_port, is_listening
from tests.logs import slack_in_the_wrong_place
from tests.pipelines.command import railplan
from tests.projects import examples, make_project

SUPERSET = os.environ.get("RAILPLAN_TEST_SUPERSET")
OFFLINE = [
    "--no-sandbox",
    "--disable-gpu",
    "--disable-background-networking",
    "--disable-component-update",
    "--no-first-run",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
# A cache, as a shared Superset has, which must not hide new data.
CACHE = 'DATA_CACHE_CONFIG = {"CACHE_TYPE": "SimpleCache", "CACHE_DEFAULT_TIMEOUT": 3600}\n'
PASSWORD = secrets.token_hex()

pytestmark = pytest.mark.skipif(not SUPERSET, reason="needs Superset and chromium: run `make test-superset`")


def counts(day, each):
    rows = (f"{day},{hour}:00,{name},{each},{each}\n" for hour in (8, 9) for name in "ABCD")
    return "service_date,period_start,station,entries,exits\n" + "".join(rows)


def succeeds(process):
    assert process.returncode == 0, process.stdout + process.stderr


def sign_in(page):
    """By posting the form: the login page logs an event as it is left, whose answer can replace the new cookie."""
    token = re.search(r'id="csrf_token"[^>]*value="([^"]+)"', page.request.get("/login/").text())[1]
    answer = page.request.post("/login/", form={"username": "admin", "password": PASSWORD, "csrf_token": token})
    assert answer.url.endswith("/welcome/")


@contextmanager
def serving(home, bundle):
    home.mkdir()
    (config := home / "superset_config.py").write_text(examples("bi.md", "python")[0] + CACHE)
    env = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHONPATH", "SUPERSET"))}
    env |= {"SUPERSET_HOME": str(home), "SUPERSET_CONFIG_PATH": str(config), "SUPERSET_SECRET_KEY": secrets.token_hex()}
    admin = f"--username admin --firstname Test --lastname Admin --email admin@example.org --password {PASSWORD}"
    for words in (
        ["db", "upgrade"],
        ["fab", "create-admin", *admin.split()],
        ["init"],
        ["import-dashboards", "--path", bundle, "--username", "admin"],
    ):
        succeeds(subprocess.run([SUPERSET, *words], env=env, cwd=home, capture_output=True, text=True))
    port = free_port()
    command = [SUPERSET, "run", "--host", "127.0.0.1", "--port", str(port), "--with-threads"]
    with subprocess.Popen(command, env=env, cwd=home) as server:
        try:
            give_up = time.monotonic() + 120
            while not is_listening(port):
                assert server.poll() is None and time.monotonic() < give_up
                time.sleep(0.5)
            yield f"http://127.0.0.1:{port}"
        finally:
            server.terminate()


def test_the_dashboard_draws_filters_and_shows_a_runs_new_data(tmp_path):
    files = {"running_times/days.csv": slack_in_the_wrong_place(days=8), "afc/first.csv": counts("2025-01-16", 50)}
    root = make_project(tmp_path / "خط & 100% co", files, "[robust]\neffort = 0.1").root
    succeeds(railplan("run", root))
    succeeds(railplan("dashboard", root, "--out", tmp_path / "bundle.zip"))
    with serving(tmp_path / "superset", tmp_path / "bundle.zip") as address, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE)
        page = browser.new_page(base_url=address, viewport={"width": 1400, "height": 2400})
        page.set_default_timeout(90_000)
        expect.set_options(timeout=90_000)
        outside = set()
        page.on("requestfailed", lambda request: request.url.startswith(address) or outside.add(request.failure))
        sign_in(page)
        page.goto("/superset/dashboard/1/")
        passengers = page.locator(".header-line").nth(3)
        expect(passengers).to_have_text("400")
        expect(page.locator(".chart-container canvas")).to_have_count(9)
        expect(page.get_by_role("cell").filter(has_text="robust-")).to_be_visible()

        (root / "data" / "afc" / "second.csv").write_text(counts("2025-01-17", 150))
        succeeds(railplan("run", root))
        page.reload()
        expect(passengers).to_have_text("800")

        page.get_by_role("combobox", name="Station").click(force=True)
        page.locator(".ant-select-item-option", has_text="D").click()
        page.get_by_role("button", name="Apply").click()
        expect(passengers).to_have_text("200")
        assert outside <= {"csp"}, "the browser must refuse every request to another host"
