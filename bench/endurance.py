"""Memory over ten minutes of use, with every export and every fourth page hung up on."""

import select
import socket
import time
from itertools import count, cycle
from urllib.parse import urlsplit

from load import Page, Site, require
from pages import AUTHORIZATIONS, CHARGES, OVERVIEW, PLANS, SURNAME, WORKLIST
from servers import memory

MINUTES = 10
EXPORT = Page("/export/authorizations.csv")
PAGES = [AUTHORIZATIONS, CHARGES, SURNAME, PLANS, OVERVIEW, WORKLIST, EXPORT]


def abort(site: Site, path: str, after_ms: int) -> bool:
    """Returns whether it hung up before the answer began."""
    address = urlsplit(site.url)
    with socket.create_connection((address.hostname, address.port or 80)) as connection:
        head = f"GET {path} HTTP/1.1\r\nHost: {address.netloc}\r\nCookie: {site.cookie}\r\n\r\n"
        connection.sendall(head.encode())
        return not select.select([connection], [], [], after_ms / 1000)[0]


def endure(site: Site, pid: int) -> None:
    sizes: list[float] = []
    started, requests, unanswered = time.monotonic(), 0, 0
    for requests, page in zip(count(1), cycle(PAGES)):
        if requests % 4 == 0 or page is EXPORT:
            unanswered += abort(site, page.path, requests % 5)
        else:
            site.fetch(page)
        if time.monotonic() - started >= 60 * (len(sizes) + 1):
            sizes.append(memory(pid, "VmRSS"))
        if len(sizes) == MINUTES:
            break
    require(unanswered, "every request was answered before it was hung up on")
    by_minute = ", ".join(f"{size:.0f}" for size in sizes)
    print(f"\nOf {requests:,} requests, {unanswered:,} were hung up on before any answer.")
    print(f"Resident memory after each minute: {by_minute} MB.")
