"""Memory over ten minutes of use, with every fourth request hung up on."""

import socket
import time
from itertools import count, cycle
from urllib.parse import urlsplit

from load import Site
from servers import memory

MINUTES = 10
PATHS = ["/authorizations", "/charges", "/authorizations?q=silva", "/plans", "/", "/attention"]


def abort(site: Site, path: str, after_ms: int) -> None:
    address = urlsplit(site.url)
    with socket.create_connection((address.hostname, address.port or 80)) as connection:
        head = f"GET {path} HTTP/1.1\r\nHost: {address.netloc}\r\nCookie: {site.cookie}\r\n\r\n"
        connection.sendall(head.encode())
        time.sleep(after_ms / 1000)


def endure(site: Site, pid: int) -> None:
    sizes: list[float] = []
    started, requests = time.monotonic(), 0
    for requests, path in zip(count(1), cycle([*PATHS, "/export/authorizations.csv"])):
        if requests % 4 == 0 or path not in PATHS:
            abort(site, path, requests % 5)
        else:
            site.page(path)
        if time.monotonic() - started >= 60 * (len(sizes) + 1):
            sizes.append(memory(pid, "VmRSS"))
        if len(sizes) == MINUTES:
            break
    by_minute = ", ".join(f"{size:.0f}" for size in sizes)
    print(f"\nResident memory after each minute of {requests:,} requests: {by_minute} MB.")
