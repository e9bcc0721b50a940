#!/usr/bin/env python3
"""Hold `mcsp smt` against Z3 on random scripts over the integers: `integers.py [COUNT [SEED]]`.

Needs `pip install z3-solver`. Runs $MCSP, by default target/release/mcsp.
"""
import collections
import os
import random
import re
import subprocess
import sys

import z3

MCSP = os.environ.get("MCSP", "target/release/mcsp")
# The first two kinds always get an answer. The others may end at a limit.
KINDS = ("differences", "disjunctions", "gains", "rows", "rounding")


def number(value):
    return str(value) if value >= 0 else f"(- {-value})"


class Generator:
    def __init__(self, rng, kind):
        self.rng, self.kind = rng, kind
        self.integers = [f"n{i}" for i in range(rng.randint(2, 6))]
        self.reals = [f"r{i}" for i in range(rng.randint(1, 2) if kind == "rounding" else 0)]
        self.scale = rng.choice((1, 1, 1, 1000, 10**12)) if kind in KINDS[:2] else 1

    def constant(self):
        return number(self.rng.randint(-3, 3) * self.scale + self.rng.randint(-3, 3))

    def term(self):
        rng = self.rng
        x, y = rng.sample(self.integers, 2)
        shapes = [x, f"(- {x} {y})", f"(- {x} {y})", f"(+ {x} {y})"]
        if self.kind in ("gains", "rows"):
            count = 2 if self.kind == "gains" else rng.randint(2, len(self.integers))
            factors = [number(rng.choice((-5, -3, -2, -1, 1, 2, 3, 4))) for _ in range(count)]
            products = [f"(* {factor} {name})" for factor, name in zip(factors, rng.sample(self.integers, count))]
            shapes += [f"(+ {' '.join(products)})"] * 3
        if self.kind == "rounding":
            real, divisor = rng.choice(self.reals), number(rng.choice((2, 3, 5, -2)))
            shapes += [f"(mod {x} {divisor})", f"(- (div {x} {divisor}) {y})", f"(mod (+ {x} {y}) {divisor})"]
            shapes += [f"(- (to_int {real}) {x})", f"(- (to_real {x}) (* 0.4 {real}))", f"(abs (- {x} {y}))"]
        return rng.choice(shapes)

    def atom(self):
        rng = self.rng
        if self.reals and rng.random() < 0.1:
            return f"(is_int (* {rng.choice(('1.0', '0.5', '3.0'))} {rng.choice(self.reals)}))"
        operators = ["<", "<", "<=", ">", ">=", "="] + ["distinct"] * (self.kind != "differences")
        atom = f"({rng.choice(operators[:5] if rng.random() < 0.5 else operators)} {self.term()} {self.constant()})"
        return f"(not {atom})" if rng.random() < 0.2 and not atom.startswith("(=") else atom

    def assertion(self):
        width = 1 if self.kind == "differences" else self.rng.choice((1, 1, 2, 3))
        return f"(assert (or {' '.join(self.atom() for _ in range(width))}))"

    def declarations(self):
        sorts = [(name, "Int") for name in self.integers] + [(name, "Real") for name in self.reals]
        return "".join(f"(declare-const {name} {sort})" for name, sort in sorts)


def z3_says(script):
    solver = z3.Solver()
    solver.set(timeout=5000)
    solver.from_string(script)
    return str(solver.check())


def trial(rng, kind, counts):
    """One script of three queries: on some assertions, on more in a level, and on others after that level."""
    generator = Generator(rng, kind)
    size = len(generator.integers)
    base, inner, later = ("".join(generator.assertion() for _ in range(rng.randint(1, size + 1))) for _ in range(3))
    head, ask = generator.declarations(), "(check-sat)(get-model)"
    script = f"{head}{base}{ask}(push){inner}{ask}(pop){later}{ask}"
    output = subprocess.run([MCSP, "-in", "-smt2"], input=script, capture_output=True, text=True, timeout=60, check=False)
    answers = re.findall(r"^(sat|unsat|unknown)\n(\(\n.*?^\)|\(error .*?)$", output.stdout, re.MULTILINE | re.DOTALL)
    assert len(answers) == 3, script + "\n" + output.stdout + output.stderr
    for (verdict, model), assertions in zip(answers, (base, base + inner, base + later)):
        counts[kind, verdict] += 1
        if verdict == "sat":
            assert z3_says(model[1:-1] + assertions) == "sat", script
        elif verdict == "unsat":
            assert z3_says(head + assertions) != "sat", script
        else:
            assert kind not in KINDS[:2], script


def main(count=2000, seed=1):
    rng, counts = random.Random(seed), collections.Counter()
    for index in range(count):
        trial(rng, KINDS[index % len(KINDS)], counts)
    for kind in KINDS:
        print(f"{kind:13}", *(f"{counts[kind, verdict]:5} {verdict}" for verdict in ("sat", "unsat", "unknown")))
        assert counts[kind, "sat"] and counts[kind, "unsat"], "the generator is lopsided"
    unknown = sum(counts[kind, "unknown"] for kind in KINDS)
    assert unknown <= count * 3 // 100, "too many queries end at a limit"


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
