"""Fetching pages, once or under wrk, and making sure that they came whole."""

import json
import subprocess
import time
import urllib.request
from dataclasses import dataclass
from pathlib import Path

SECONDS = 2
# Never through a proxy that the environment may name.
OPENER = urllib.request.build_opener(urllib.request.ProxyHandler({}))


@dataclass
class Load:
    requests: int
    seconds: float
    size: int
    failures: int
    median_ms: float
    p99_ms: float

    @property
    def rate(self) -> float:
        return self.requests / self.seconds


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise SystemExit(f"bench: {otherwise}")


def fetch(url: str, headers: dict[str, str]) -> bytes:
    with OPENER.open(urllib.request.Request(url, headers=headers)) as answer:
        return bytes(answer.read())


def wrk(url: str, header: str, connections: int, seconds: int, body: str = "") -> Load:
    script = str(Path(__file__).with_name("report.lua"))
    options = f"-t1 -c{connections} -d{seconds}s --timeout 120s -s".split()
    printed = subprocess.check_output(["wrk", *options, script, "-H", header, url, "--", body])
    load = Load(**json.loads(printed.splitlines()[-1]))
    require(load.requests and not load.failures, f"{url}: {load}")
    return load


@dataclass
class Site:
    url: str
    cookie: str

    def page(self, path: str, rows: int = 0) -> str:
        html = fetch(self.url + path, {"Cookie": self.cookie}).decode()
        body = html.partition("<tbody")[2]
        require("</html>" in html and body.count("<tr") >= rows, f"{path} lacks its rows")
        return html

    def measure(self, path: str, rows: int = 50, connections: int = 1) -> Load:
        started = time.monotonic()
        size = len(self.page(path, rows).encode())
        seconds = max(SECONDS, round(2.5 * (time.monotonic() - started)))
        load = wrk(self.url + path, f"Cookie: {self.cookie}", connections, seconds)
        require(load.size >= 0.99 * size * load.requests, f"{path} came short under load")
        # Lets the server finish what wrk hung up on.
        self.page(path, rows)
        return load
