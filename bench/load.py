"""Fetching pages, once or under wrk, and making sure that they came whole."""

import json
import re
import subprocess
import time
import urllib.request
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

SECONDS = 2
# wrk would get too few answers from a slower page.
SLOW_MS = 300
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


def wrk(url: str, header: str, connections: int, seconds: int, bodies: str = "") -> Load:
    script = str(Path(__file__).with_name("report.lua"))
    options = f"-t1 -c{connections} -d{seconds}s --timeout 120s -s".split()
    printed = subprocess.check_output(["wrk", *options, script, "-H", header, url, "--", bodies])
    load = Load(**json.loads(printed.splitlines()[-1]))
    require(load.requests and not load.failures, f"{url}: {load}")
    return load


class Page(NamedTuple):
    path: str
    # A pattern that each of its rows must hold, or that it must hold if it has none.
    shows: str = "<td"
    rows: int = 50


@dataclass
class Site:
    url: str
    cookie: str

    def fetch(self, page: Page) -> str:
        html = fetch(self.url + page.path, {"Cookie": self.cookie}).decode()
        rows = html.partition("<tbody")[2].partition("</tbody>")[0].split("<tr")[1:]
        parts = rows if page.rows else [html]
        require("</html>" in html and len(parts) >= page.rows, f"{page.path} came short")
        for part in parts:
            require(re.search(page.shows, part), f"{page} does not fit: {part[:2000]}")
        return html

    def once_ms(self, page: Page) -> float:
        started = time.monotonic()
        self.fetch(page)
        return 1000 * (time.monotonic() - started)

    def median_ms(self, page: Page) -> float:
        if (first := self.once_ms(page)) < SLOW_MS:
            return self.measure(page).median_ms
        return sorted([first, self.once_ms(page), self.once_ms(page)])[1]

    def measure(self, page: Page, connections: int = 1, seconds: int = SECONDS) -> Load:
        size = len(self.fetch(page).encode())
        load = wrk(self.url + page.path, f"Cookie: {self.cookie}", connections, seconds)
        require(load.size >= 0.99 * size * load.requests, f"{page.path} came short under load")
        # Lets the server finish what wrk hung up on.
        self.fetch(page)
        return load
