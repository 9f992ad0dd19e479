"""The preview of a large list of payers, beside an earlier release's."""

import json
import random
import urllib.parse
import urllib.request
from pathlib import Path

from builds import reference_binary
from load import OPENER, Site, require
from seed import FAMILY, GIVEN
from servers import Panel, memory, processor_seconds, simulator
from targets import COMMAND_MEMORY, PREVIEW_REFERENCE, PREVIEW_TO_REFERENCE, heading, row

ROWS = 100_000
PLAN = dict(title="Mensal", amount="300", frequency="monthly", retries="true", enabled="true")


def cpf(base: int) -> str:
    digits = [int(digit) for digit in f"{base:09}"]
    for first_weight in (10, 11):
        rest = sum(digit * (first_weight - at) for at, digit in enumerate(digits)) % 11
        digits.append(0 if rest < 2 else 11 - rest)
    return "".join(map(str, digits))


def payers(count: int, first_charge: str = "") -> bytes:
    """Without `first_charge`, each has a due day of their own."""
    dice = random.Random(1)
    lines = ["nome;cpf;email;telefone;plano;modalidade;valor;primeira_cobranca"]
    for number in range(count):
        name = " ".join([dice.choice(GIVEN), *dice.choices(FAMILY, k=2)])
        who = f"{name};{cpf(200_000_000 + number)};pessoa{number}@example.com;119{number + 8e7:.0f}"
        amount, day = dice.randrange(250, 350), first_charge or dice.randint(1, 28)
        lines.append(f"{who};Mensal;fixo;{amount},90;{day}")
    return "\n".join(lines).encode()


def post(site: Site, path: str, body: bytes, kind: str) -> str:
    headers = {"Cookie": site.cookie, "Content-Type": kind}
    with OPENER.open(urllib.request.Request(site.url + path, body, headers)) as answer:
        return str(answer.read().decode())


def submit(site: Site, action: str, **fields: str) -> str:
    """Sends a form, and returns the address that it leads to."""
    form = {f"form[{name}]": value for name, value in (fields | {"key": action}).items()}
    body = urllib.parse.urlencode(form).encode()
    answer = post(site, f"/api/{action}", body, "application/x-www-form-urlencoded")
    return str(json.loads(answer)["to"])


def upload(site: Site, file: bytes) -> str:
    """Returns the preview's page."""
    start = b'--x\r\nContent-Disposition: form-data; name="file"; filename="list.csv"\r\n\r\n'
    body = start + file + b"\r\n--x--\r\n"
    return post(site, "/import/upload", body, "multipart/form-data; boundary=x")


def preview(binary: str, folder: Path, provider: str, file: bytes) -> tuple[float, float]:
    """Returns the processor time from the upload to the preview's page, and the peak memory."""
    panel = Panel(binary, folder, provider)
    panel.run("sync")
    with panel.serve() as (site, pid):
        submit(site, "plans/create", **PLAN)
        before = processor_seconds(pid)
        page = upload(site, file)
        require("Criar convites (100.000)" in page, "not every row is ready")
        return processor_seconds(pid) - before, memory(pid)


def previews(binary: str, scratch: Path) -> None:
    file, figures = payers(ROWS), []
    for name, program in (("own", binary), ("reference", reference_binary(PREVIEW_REFERENCE))):
        with simulator(binary, scratch) as provider:
            figures.append(preview(program, scratch / name, provider, file))
    (own, peak), (earlier, earlier_peak) = figures
    heading(f"A preview of {ROWS:,} rows", "Figure", f"At {PREVIEW_REFERENCE}", "Target")
    judged = PREVIEW_TO_REFERENCE.judge("Preview time", own / earlier)
    row("Processor time", f"{own:.1f} s", f"{earlier:.1f} s", judged)
    judged = COMMAND_MEMORY.judge("Preview memory", peak)
    row("Memory", f"{peak:.0f} MB", f"{earlier_peak:.0f} MB", judged)
