#!/usr/bin/env python3
"""What mcsp's further services cost, each as a ratio in one run.

    costs.py reading|ranges|certificates|million|shop...

reading       a labelled loop over CSV, and labelled flat statements, beside the same in SMT-LIB, at 50,000 variables
ranges        `run --ranges` beside a plain `run`, at 10,000 variables
certificates  `verify` beside `run`, on the unsatisfiable families at 10,000 variables
million       a short model with CSV data, at 1,000,000 variables beside 100,000
shop          `run --search` beside Z3, on the optima of random six-by-six job shops

Runs $MCSP, by default target/release/mcsp. `shop` needs `pip install z3-solver`.
"""
import argparse
import gc
import random
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

sys.dont_write_bytecode = True

import generate
from race import LIMIT, MCSP, Row, ours, peak_bytes, timed

SCHEDULE = """param n; param lags; var start[0..n - 1] in [0, inf);
for lag in lags { constraint "lag": start[lag.second] - start[lag.first] >= lag.hours; }"""

SHOP = """use hard; param machine; param hours; var start[1..6, 1..6] in [0, inf);
for j in 1..6, k in 2..6 { constraint start[j, k] >= start[j, k - 1] + hours[j, k - 1]; }
for i in 1..6, j in 1..i - 1, k in 1..6, l in 1..6 where machine[i, k] = machine[j, l] {
    constraint no_overlap[hours[i, k], hours[j, l]](start[i, k], start[j, l]);
}
var end; for j in 1..6 { constraint end >= start[j, 6] + hours[j, 6]; } minimize end;"""


def write_schedule(folder: Path, clauses: list[generate.Clause], variables: int) -> list[str]:
    """Writes a `schedule` as a short model with CSV data, and gives the arguments that solve it."""
    lags = (f"{max(a.terms)[1]},{min(a.terms)[1]},{-a.bound}\n" for (a,) in clauses if len(a.terms) == 2)
    (folder / "lags.csv").write_text("first,second,hours\n" + "".join(lags))
    (folder / "loop.mcsp").write_text(SCHEDULE)
    return ["run", str(folder / "loop.mcsp"), "--data", str(folder / "lags.csv"), "-D", f"n={variables}", "--json"]


def reading(folder: Path) -> Iterator[Row]:
    variables, clauses = generate.build("schedule", 50_000, 0, False)
    generate.write(str(folder / "a"), variables, clauses)
    flat = folder / "a.mcsp"
    flat.write_text(flat.read_text().replace("constraint ", 'constraint "lag": '))
    forms = [("loop", write_schedule(folder, clauses, variables), 1.5), ("flat", ["run", str(flat), "--json"], 6)]
    for name, command, most in forms:
        ratio = ours(command, '"status":"sat"') / ours(["smt", str(folder / "a.smt2")], "sat")
        yield f"{name}: {ratio:.1f}x the time of SMT-LIB (at most {most}x)", ratio <= most


def ranges(folder: Path) -> Iterator[Row]:
    for family in ("schedule", "windows"):
        generate.write(str(folder / "a"), *generate.build(family, 10_000, 0, False))
        command = ["run", str(folder / "a.mcsp"), "--json"]
        ratio = ours([*command, "--ranges"], '"ranges"') / ours(command, '"status":"sat"')
        yield f"{family}: ranges cost {ratio:.1f} solves (at most 10)", ratio <= 10


def certificates(folder: Path) -> Iterator[Row]:
    model, certificate = str(folder / "a.mcsp"), str(folder / "a.json")
    for family in generate.FAMILIES:
        generate.write(str(folder / "a"), *generate.build(family, 10_000, 0, True))
        subprocess.run([MCSP, "run", model, "--certificate", certificate], capture_output=True, check=False)
        ratio = ours(["verify", model, certificate], "accepted") / ours(["run", model, "--json"], '"status":"unsat"')
        yield f"{family}: verifying costs {ratio:.2f} solves (at most 10)", ratio <= 10


def million(folder: Path) -> Iterator[Row]:
    times = []
    for n in (100_000, 1_000_000):
        _, clauses = generate.build("schedule", n, 0, False)
        command = write_schedule(folder, clauses, n)
        times.append(ours(command, '"status":"sat"'))
    yield f"{times[0]:.2f} s to {times[1]:.2f} s, {times[1] / times[0]:.1f}x (at most 20x)", times[1] <= 20 * times[0]
    peak = peak_bytes(command) / 1e9
    yield f"{peak:.2f} GB (at most 3)", peak <= 3


def shop(folder: Path) -> Iterator[Row]:
    for seed in range(5):
        rng = random.Random(seed)
        machine = [rng.sample(range(6), 6) for _ in range(6)]
        hours = [[rng.randint(1, 10) for _ in range(6)] for _ in range(6)]
        (folder / "a.mcsp").write_text(SHOP)
        model = [str(folder / "a.mcsp"), "-D", f"machine={machine}", "-D", f"hours={hours}"]
        subprocess.run([MCSP, "export", *model, "-o", str(folder / "a.smt2")], check=True)
        runs = sorted(timed(["z3", str(folder / "a.smt2")], LIMIT) for _ in range(3))
        best = runs[1][1].split("(end ")[1].split(")")[0]
        ratio = runs[1][0] / ours(["run", *model, "--search", "--json"], f'"objectives":[{{"value":"{best}"')
        yield f"shop {seed}: optimum {best}, {ratio:.1f}x Z3 (at least 1x)", ratio >= 1


def main() -> int:
    costs = {cost.__name__: cost for cost in (reading, ranges, certificates, million, shop)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("costs", nargs="+", choices=costs)
    gc.disable()  # millions of tuples and no cycles
    short = 0
    with tempfile.TemporaryDirectory() as folder:
        for name in parser.parse_args().costs:
            for line, good in costs[name](Path(folder)):
                print(line if good else f"{line}  SHORT", flush=True)
                short += not good
    return int(short > 0)


if __name__ == "__main__":
    sys.exit(main())
