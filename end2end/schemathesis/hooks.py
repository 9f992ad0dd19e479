"""Steers some generated requests to records that exist, or nearly all would stop at a 404."""

import json
import os
from itertools import count

import schemathesis

KNOWN: dict[str, list[str]] = json.loads(os.environ["KNOWN_IDS"])
CALLS = count()


@schemathesis.hook
def before_call(context: schemathesis.HookContext, case: schemathesis.Case, kwargs: object) -> None:
    number = next(CALLS)
    # A case about a missing header stops counting as one once it has been changed.
    if number % 4 == 0 or "missing" in getattr(case.meta.phase.data, "description", "").lower():
        return
    ids = KNOWN.get(case.path.split("/")[3])
    if ids and case.path_parameters.get("id"):
        case.path_parameters["id"] = ids[number % len(ids)]
    key = case.headers.get("Idempotency-Key")
    if isinstance(key, str) and 0 < len(key) < 200:
        case.headers["Idempotency-Key"] = f"{key}{number}"
    if isinstance(case.body, dict) and isinstance(case.body.get("plan"), str):
        case.body["plan"] = KNOWN["plans"][number % len(KNOWN["plans"])]
        if "joining_fee" not in case.body:
            case.body["joining_fee"] = "1.00"
