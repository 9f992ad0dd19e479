"""Uses a generated client on the demo. `scripts/check-client` runs it."""

import importlib
import json
import os
import queue
import ssl
import subprocess
import sys
import tempfile
import typing
import urllib.request
import uuid
from pathlib import Path

import tls
from standardwebhooks import Webhook

PACKAGE = "cadencia_client"


class Api:
    """Calls each operation through its generated module, and remembers which have succeeded."""

    def __init__(self, description, url, token, ca):
        self.tags = {
            operation["operationId"]: operation["tags"][0]
            for path in description["paths"].values()
            for operation in path.values()
        }
        self.unused = set(self.tags)
        trust = ssl.create_default_context(cafile=ca)
        self.client = importlib.import_module(PACKAGE).AuthenticatedClient(
            url, token, verify_ssl=trust, raise_on_unexpected_status=True
        )

    def __call__(self, name, /, *path, expect=(200, 201), **fields):
        module = importlib.import_module(f"{PACKAGE}.api.{self.tags[name]}.{name}")
        parameters = typing.get_type_hints(module.sync_detailed)
        if "body" in parameters:
            model = (*typing.get_args(parameters["body"]), parameters["body"])[0]
            fields = {"body": model.from_dict(fields)}
        if "idempotency_key" in parameters:
            fields["idempotency_key"] = str(uuid.uuid4())
        answer = module.sync_detailed(*path, client=self.client, **fields)
        assert answer.status_code in expect, f"{name}: {answer.status_code} {answer.content}"
        self.unused.discard(name)
        return answer.parsed


def simulator(demo, path, body):
    headers = {
        "content-type": "application/json",
        "x-api-key": "simulator-key",
        "x-api-token": "simulator-token",
    }
    url = f"{demo['Simulator']}/{path}"
    urllib.request.urlopen(urllib.request.Request(url, json.dumps(body).encode(), headers)).close()


def use_every_route(api, demo, wait_for):
    models = importlib.import_module(f"{PACKAGE}.models")
    plan = next(plan for plan in api("list_plans").data if plan.title == "Essencial")
    terms = {"plan": plan.id, "name": "Pessoa Inventada", "first_date": "2027-03-08"}
    variable = {"mode": "variable", "amount": "5.00"}
    invitation = api("create_invitation", **terms, document="52998224725", **variable)
    own = invitation.authorization
    simulator(demo, f"v1.1/pix-automatic/sandbox/sim/mandate/{own}/approved", {})
    subscription = wait_for("subscription.activated", invitation.subscription)
    api("set_next_amount", own, amount="31.00", confirm=True)
    simulator(demo, "_simulator/clock", {"days": 8})
    charge = wait_for("charge.paid", own)
    assert isinstance(charge, models.Charge) and charge.amount == plan.amount, charge

    api("refund", charge.id, amount="1.00", reason="Cortesia")
    api("pause", own, cycles=1)
    api("resume", own)
    api("cancel", own, date="2027-08-01", reason="Mudança")
    api("undo_cancellation", own)
    api("pause_subscription", subscription.id, cycles=1)
    api("resume_subscription", subscription.id)
    api("correct_beneficiary", subscription.id, beneficiary="Criança Inventada")
    api("discount_subscription", subscription.id, percent="10", cycles=1)
    api("skip_month", subscription.id, month="2027-07")
    api("skip_plan_month", plan.id, month="2027-12")
    api("change_subscription", subscription.id, due_day=20)
    api("withdraw_change", subscription.id)
    book = {"payer": subscription.payer, "description": "Livro", "due": "2027-03-09"}
    invoice = api("create_invoice", **book, amount="9.00")
    api("create_payment_link", subscription.payer)
    api("record_payment", invoice.id, amount="4.00", date="2027-03-09")
    assert api("waive_invoice", invoice.id, reason="Bolsa").paid == "4.00"
    api("cancel_subscription", subscription.id, reason="Mudança")
    api("create_subscription", **terms | {"first_date": "2027-04-08"}, document="11144477735")

    for name in [
        "authorization",
        "charge",
        "invitation",
        "invoice",
        "payer",
        "plan",
        "subscription",
    ]:
        row = api(f"list_{name}s").data[0]
        assert type(row) is type(api(f"get_{name}", row.id)) is getattr(models, name.title()), name
    assert type(api("list_events").data[0]) is models.Event

    lost = {"fault": "error", "method": "PUT", "path": "/refund", "times": 1}
    simulator(demo, "_simulator/faults", lost)
    request = api("refund", charge.id, amount="2.00", reason="Cortesia", expect=[202])
    assert api("get_request", request.id).state == "pending"
    assert not api.unused, api.unused

    for kind in ["test", "a.later_type"]:
        event = {"type": kind, "timestamp": "2027-03-01T10:00:00-03:00", "data": {}}
        assert models.Delivery.from_dict(event).type_ == kind


def check(binary, folder, demo):
    url = tls.front(folder, demo["Open"])
    trust = ssl.create_default_context(cafile=folder / "ca.pem")
    text = urllib.request.urlopen(f"{url}/api/v1/openapi.json", context=trust).read()
    (folder / "openapi.json").write_bytes(text)
    for command in [
        "openapi-python-client generate --fail-on-warning --path openapi.json",
        "pip install --quiet --no-index --no-build-isolation ./cadencia-client",
    ]:
        subprocess.run(command.split(), cwd=folder, check=True)
    importlib.invalidate_caches()
    models = importlib.import_module(f"{PACKAGE}.models")

    deliveries, kinds = queue.Queue(), set()
    add = [binary, "webhook", "add", tls.receiver(folder, deliveries), "--data-dir", demo["Data"]]
    webhook = Webhook(subprocess.check_output(add, text=True).strip())

    def wait_for(kind, about):
        """Parses each delivery up to the one that is wanted."""
        while True:
            raw = webhook.verify(*deliveries.get(timeout=120))
            delivery = models.Delivery.from_dict(raw)
            kinds.add(delivery.type_)
            assert type(delivery.data).__name__.lower() == delivery.type_.split(".")[0], raw
            if delivery.type_ == kind and about in (
                raw["data"]["id"],
                raw["data"].get("authorization"),
            ):
                return delivery.data

    api = Api(json.loads(text), url, demo["Token"], folder / "ca.pem")
    use_every_route(api, demo, wait_for)
    print(f"{len(api.tags)} routes and {len(kinds)} types of delivery went through the client.")


def main(binary):
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        tls.issue_certificate(folder)
        options = "demo --authorizations 5 --listen 127.0.0.1:0 --start 2027-03-01T10:00"
        settings = os.environ | {"SSL_CERT_FILE": str(folder / "ca.pem")}
        with subprocess.Popen(
            [binary, *options.split()],
            env=settings,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
        ) as process:
            try:
                demo = {}
                while "Simulator" not in demo:
                    name, _, value = next(process.stdout).partition(":")
                    demo[name.strip()] = value.strip()
                check(binary, folder, demo)
            finally:
                process.terminate()


main(os.path.abspath(sys.argv[1]))
