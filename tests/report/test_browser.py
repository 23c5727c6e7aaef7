"""The whole report in headless Chromium, with names that try to be markup, maths and formulas."""

import json
import os
import shutil
import socket
import subprocess
import time
import urllib.request
from contextlib import contextmanager

import pytest

from storeplan.report.compose import write_report
from tests.report.sample import HOSTILE, inputs, write_results

CHROMIUM, DRIVER = shutil.which("chromium"), shutil.which("chromedriver")
FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update", "--window-size=1280,900"),
    *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
]
LOOK = """
const done = arguments[0], chart = document.querySelector(".chart");
const all = (selector) => [...document.querySelectorAll(selector)];
const ticks = () => all(".xtick text").map((tick) => tick.textContent).join();
const before = ticks();
const seen = {
  text: document.querySelector("main").innerText,
  scripts: all("script").length,
  images: all("img").map((image) => image.naturalWidth),
  links: all(".files a").map((link) => link.getAttribute("href")),
  legend: all(".legendtext").map((entry) => entry.textContent),
  bands: all(".cartesianlayer .js-fill").filter((band) => band.getBBox().height > 5).length,
  overflow: document.documentElement.scrollWidth > window.innerWidth,
};
Plotly.relayout(chart, { "xaxis.range": ["2021-01-31 02:00", "2021-01-31 08:00"] })
  .then(() => done({ ...seen, zoomed: ticks() !== before }));
"""

pytestmark = pytest.mark.skipif(
    not (CHROMIUM and DRIVER) and not os.environ.get("CI"), reason="needs chromium and chromedriver"
)


@contextmanager
def browser(profile):
    """A function that sends a WebDriver command to a browser of our own, on loopback."""
    assert CHROMIUM and DRIVER, "chromium and chromedriver must be on PATH"
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def send(path, body=None, method="POST"):
        data = None if body is None else json.dumps(body).encode()
        request = urllib.request.Request(f"http://127.0.0.1:{port}{path}", data, method=method)
        with opener.open(request, timeout=180) as response:
            return json.load(response)["value"]

    with subprocess.Popen([DRIVER, f"--port={port}", "--silent"]) as driver:
        try:
            for _ in range(300):
                try:
                    send("/status", method="GET")
                    break
                except OSError:
                    time.sleep(0.1)
            options = {"binary": CHROMIUM, "args": [*FLAGS, f"--user-data-dir={profile}"]}
            logs = {"browser": "ALL", "performance": "ALL"}
            wanted = {"goog:chromeOptions": options, "goog:loggingPrefs": logs}
            started = send("/session", {"capabilities": {"alwaysMatch": wanted}})
            session = f"/session/{started['sessionId']}"
            try:
                yield lambda path, **body: send(session + path, body)
            finally:
                send(session, method="DELETE")
        finally:
            driver.terminate()


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    write_results(folder, HOSTILE, method="monthly", status="heuristic")
    page = write_report(folder, *inputs(HOSTILE[3]))
    with browser(tmp_path_factory.mktemp("profile")) as command:
        command("/url", url="about:blank")
        command("/se/log", type="performance")  # drops what the browser's start page loaded
        command("/url", url=page.as_uri())
        looked = command("/execute/async", script=LOOK, args=[])
        console = command("/se/log", type="browser")
        events = [json.loads(e["message"]) for e in command("/se/log", type="performance")]
    requests = [
        event["message"]["params"]["request"]["url"]
        for event in events
        if event["message"]["method"] == "Network.requestWillBeSent"
    ]
    return {**looked, "page": page, "console": console, "requests": requests}


def test_the_console_has_no_error(seen):
    assert [entry for entry in seen["console"] if entry["level"] == "SEVERE"] == []


def test_nothing_but_the_page_is_requested(seen):
    assert [url for url in seen["requests"] if not url.startswith("data:")] == [
        seen["page"].as_uri()
    ]


def test_the_figures_and_the_chart_are_drawn(seen):
    assert len(seen["images"]) >= 12 and all(seen["images"])
    assert seen["bands"] == 5
    assert seen["zoomed"] and not seen["overflow"]
    assert seen["links"] and all((seen["page"].parent / link).is_file() for link in seen["links"])


def test_names_stay_text(seen):
    assert all(name in seen["text"] for name in HOSTILE[:4])
    assert {f"{HOSTILE[2]}, charge", HOSTILE[3], HOSTILE[4]} <= set(seen["legend"])
    assert seen["scripts"] == 3  # the chart's data, plotly, and the lines that join them
