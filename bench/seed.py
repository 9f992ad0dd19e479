"""Fills an empty panel database with invented payers, about ten charges to each."""

import random
import sqlite3
import time
import unicodedata
from collections.abc import Iterator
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


def zipf(count: int) -> list[float]:
    return list(accumulate(1 / (rank + 3) for rank in range(count)))


def payers(count: int) -> Iterator[tuple[str, int, str, str, str, int, str, int]]:
    dice, now = random.Random(1), time.time_ns() // 1000
    family = FAMILY + RARE
    weights = zipf(len(GIVEN)), zipf(len(family)), zipf(len(PRICES))
    for number in range(count):
        names = dice.choices(GIVEN, cum_weights=weights[0])
        name = " ".join(names + dice.choices(family, cum_weights=weights[1], k=2))
        folded = unicodedata.normalize("NFD", name.lower()).encode("ascii", "ignore").decode()
        [state] = dice.choices(list(STATES), list(STATES.values()))
        [plan] = dice.choices(range(1, len(PRICES) + 1), cum_weights=weights[2])
        age = HISTORY_DAYS * DAY * (count - number) // count
        months = age // (DAY * 61 // 2) + 1
        cycles = {"live": months, "cancelled": dice.randint(1, months)}.get(state, 0)
        mode = dice.choice(["fixed", "variable"])
        yield state, plan, name, folded, f"{dice.randrange(10**11):011}", now - age, mode, cycles


def seed(database: Path, count: int) -> int:
    """Returns the number of charges."""
    db = sqlite3.connect(database)
    db.executescript("PRAGMA journal_mode = OFF; PRAGMA cache_size = -1000000")
    # Building an index afterwards is much quicker than keeping it. The triggers stay.
    indexes = db.execute(
        "SELECT name, sql FROM sqlite_schema WHERE type = 'index' AND tbl_name = 'charges'"
    ).fetchall()
    for name, _ in indexes:
        db.execute(f"DROP INDEX {name}")
    db.executemany(
        "INSERT INTO plans VALUES (:id, 'plan-' || :id, 'Plano inventado ' || :id, NULL,"
        " 'monthly', 0, :price, 1000, NULL, 1, 1, 0, 0, 'null')",
        [{"id": number + 1, "price": price} for number, price in enumerate(PRICES)],
    )
    db.execute("CREATE TEMP TABLE people (state, plan, name, folded, document, at, mode, cycles)")
    db.executemany("INSERT INTO people VALUES (?, ?, ?, ?, ?, ?, ?, ?)", payers(count))
    db.executescript(Path(__file__).with_suffix(".sql").read_text())
    for _, definition in indexes:
        db.execute(definition)
    db.executescript("PRAGMA journal_mode = WAL")
    [charges] = db.execute("SELECT count(*) FROM charges").fetchone()
    db.close()
    return int(charges)
