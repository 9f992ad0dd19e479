"""Fills an empty panel database with invented payers, about ten charges to each."""

import random
import sqlite3
import time
import unicodedata
from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta
from itertools import accumulate, product
from pathlib import Path

GIVEN = """Maria José Ana João Antônio Francisco Carlos Paulo Pedro Lucas Luiz Marcos Gabriel Rafael
Francisca Daniel Marcelo Bruno Eduardo Felipe Rodrigo Adriana Juliana Márcia Fernanda Patrícia Aline
Sandra Camila Amanda Bruna Jéssica Letícia Júlia Luciana Vanessa Mariana Gustavo Tiago""".split()
FAMILY = """Silva Santos Oliveira Souza Rodrigues Ferreira Alves Pereira Lima Gomes Costa Ribeiro
Martins Carvalho Almeida Lopes Soares Fernandes Vieira Barbosa Rocha Dias Nascimento Andrade Moreira
Nunes Marques Machado Mendes Freitas Cardoso Ramos Gonçalves Santana Teixeira Araújo""".split()
RARE = [
    "".join(parts).title() for parts in product("ba ca do fe gui lu ma no ta vi".split(), repeat=3)
]
STATES = {"live": 74, "cancelled": 17, "expired": 6, "rejected": 2, "waiting": 1}
PRICES = [2990, 4990, 1990, 9990, 14900, 7990, 3490, 24900]
DAY = 86_400_000_000
HISTORY_DAYS = 730
LEAD_DAYS = 5
# One in this many cancellations is the old side of a repricing.
REPRICED = 10
LARGE_TABLES = ("charges", "charge_facts", "statement_entries", "events")


def zipf(count: int) -> list[float]:
    return list(accumulate(1 / (rank + 3) for rank in range(count)))


def cycles_registered(first: date, today: date) -> int:
    last = today + timedelta(days=LEAD_DAYS)
    return (last.year - first.year) * 12 + last.month - first.month + (first.day <= last.day)


def payers(count: int) -> Iterator[tuple[str, int, str, str, str, int, str, str, int]]:
    dice, now, today = random.Random(1), time.time_ns() // 1000, datetime.now(UTC).date()
    family = FAMILY + RARE
    weights = zipf(len(GIVEN)), zipf(len(family)), zipf(len(PRICES))
    is_repricing = False
    for number in range(count):
        if is_repricing:
            state = "live"
        else:
            names = dice.choices(GIVEN, cum_weights=weights[0])
            name = " ".join(names + dice.choices(family, cum_weights=weights[1], k=2))
            folded = unicodedata.normalize("NFD", name.lower()).encode("ascii", "ignore").decode()
            document = f"{dice.randrange(10**11):011}"
            [state] = dice.choices(list(STATES), list(STATES.values()))
            [plan] = dice.choices(range(1, len(PRICES) + 1), cum_weights=weights[2])
        is_repricing = state == "cancelled" and dice.randrange(REPRICED) == 0
        created = now - HISTORY_DAYS * DAY * (count - number) // count
        first = datetime.fromtimestamp(created / 1e6, UTC).date() + timedelta(days=3)
        months = cycles_registered(first, today)
        cycles = {"live": months, "cancelled": dice.randint(1, max(1, months - 1))}.get(state, 0)
        # The authorization that replaces it has all the cycles.
        cycles = 0 if is_repricing else cycles
        mode = dice.choice(["fixed", "variable"])
        yield state, plan, name, folded, document, created, first.isoformat(), mode, cycles


def seed(database: Path, count: int) -> int:
    """Returns the number of charges."""
    db = sqlite3.connect(database)
    db.executescript("PRAGMA journal_mode = OFF; PRAGMA cache_size = -1000000")
    # Building an index afterwards is much quicker than keeping it.
    set_aside = db.execute(
        f"SELECT type, name, sql FROM sqlite_schema WHERE tbl_name IN {LARGE_TABLES}"
        " AND type = 'index' AND sql IS NOT NULL"
        # The first calls a function that an older SQLite lacks, and the second needs those indexes.
        " OR name IN ('intent_is_audited', 'new_refund_reaches_its_charge')"
    ).fetchall()
    for kind, name, _ in set_aside:
        db.execute(f"DROP {kind} {name}")
    db.executemany(
        "INSERT INTO plans VALUES (:id, 'plan-' || :id, 'Plano inventado ' || :id, NULL,"
        " 'monthly', 0, :price, 1000, NULL, 1, 1, 0, 0, 'null', 0, NULL, 0)",
        [{"id": number + 1, "price": price} for number, price in enumerate(PRICES)],
    )
    columns = "state, plan, name, folded, document, at, first, mode, cycles"
    db.execute(f"CREATE TEMP TABLE people ({columns})")
    db.executemany("INSERT INTO people VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", payers(count))
    db.executescript(Path(__file__).with_suffix(".sql").read_text())
    for _, _, definition in set_aside:
        db.execute(definition)
    db.executescript("PRAGMA journal_mode = WAL")
    [charges] = db.execute("SELECT count(*) FROM charges").fetchone()
    db.close()
    return int(charges)
