#!/usr/bin/env python3
"""Hold mcsp against other tools: pySMT as its client, and Z3 as its judge.

Needs `pip install z3-solver pysmt`. Runs $MCSP, by default target/release/mcsp.
"""
import itertools
import json
import os
import random
import subprocess
import tempfile
from fractions import Fraction
from pathlib import Path

import z3
from pysmt import shortcuts as smt
from pysmt.logics import QF_LIA, QF_LRA
from pysmt.typing import INT, REAL

MCSP = os.environ.get("MCSP", "target/release/mcsp")


def mcsp(*arguments):
    return subprocess.run([MCSP, *map(str, arguments)], capture_output=True, text=True, check=False).stdout


def pysmt_drives_the_solver():
    smt.get_env().factory.add_generic_solver("mcsp", [MCSP, "smt"], [QF_LRA])
    x, y, p = smt.Symbol("x", REAL), smt.Symbol("y z", REAL), smt.Symbol("p")
    with smt.Solver(name="mcsp", logic=QF_LRA) as solver:
        solver.add_assertion(smt.And(smt.Equals(3 * x, smt.Real(-1)), smt.Equals(y, x + 2), smt.Iff(p, y > 1)))
        assert solver.solve()
        solver.push()
        solver.add_assertion(y < x)
        assert not solver.solve()
        solver.pop()
        assert solver.solve()
        assert [solver.get_py_value(term) for term in (x, y, p)] == [Fraction(-1, 3), Fraction(5, 3), True]
        assert solver.get_model().get_py_value(y - x) == 2


def pysmt_drives_it_as_z3():
    smt.get_env().factory.add_generic_solver("mcsp as z3", [MCSP, "-smt2", "-in"], [QF_LIA])
    pack, ship = smt.Symbol("pack", INT), smt.Symbol("ship", INT)
    with smt.Solver(name="mcsp as z3", logic=QF_LIA) as solver:
        solver.add_assertion(smt.And(pack < ship, ship < pack + 1))
        assert not solver.solve()
        solver.reset_assertions()
        solver.add_assertion(smt.And(pack > -4, ship - pack > 4, ship < 3))
        assert solver.solve()
        assert [solver.get_py_value(term) for term in (pack, ship)] == [-3, 2]


def z3_agrees_with_brute_force_on_reductions(folder):
    rng, verdicts = random.Random(1), []
    relations = ["r(x, y) := x != y", "r(a, b) := a + 2 <= b or b + 3 <= a", "r(x, y, z) := x + y + z <= 1"]
    for relation in itertools.islice(itertools.cycle(relations), 50):
        clauses = [[v * rng.choice((1, -1)) for v in rng.sample(range(1, 5), 3)] for _ in range(rng.randint(14, 28))]
        points = itertools.product((False, True), repeat=4)
        verdicts.append(any(all(any(point[abs(v) - 1] == (v > 0) for v in c) for c in clauses) for point in points))
        (folder / "r.mcsp").write_text(f"relation {relation};")
        (folder / "f.cnf").write_text(f"p cnf 4 {len(clauses)}\n" + "".join(f"{a} {b} {c} 0\n" for a, b, c in clauses))
        mcsp("gadget", folder / "r.mcsp", "r", "--reduce", folder / "f.cnf", "-o", folder / "m.mcsp")
        solver = z3.SimpleSolver()
        solver.from_string(mcsp("export", folder / "m.mcsp"))
        assert solver.check() == (z3.sat if verdicts[-1] else z3.unsat), clauses
    assert 5 < sum(verdicts) < 45


def hard_model(rng):
    """Model text, the same constraints for Z3, and an objective. The first constraint is never median-closed."""
    names = [f"x{i}" for i in range(rng.randint(2, 5))]
    widest = rng.choice((2, 2, 3))

    def linear(count):
        return " + ".join(f"{rng.choice((-2, -1, 1, 1, 3))} * {x}" for x in rng.sample(names, min(count, len(names))))

    def atom():
        return f"{linear(rng.randint(1, widest))} {rng.choice(('<', '<=', '<=', '==', '!=', '>='))} {rng.randint(-4, 4)}"

    clauses = [["x0 + 2 <= x1", "x1 + 1 <= x0"]]
    clauses += [[atom() for _ in range(rng.choice((1, 1, 2)))] for _ in range(rng.randint(2, 12))]
    goal, scope = linear(rng.randint(1, 2)), {x: z3.Real(x) for x in names}
    text = f"var {', '.join(names)};" + "".join(f"constraint {' or '.join(clause)};" for clause in clauses)
    whole = z3.And([z3.Or([eval(atom, dict(scope)) for atom in clause]) for clause in clauses])
    return f"{text} maximize {goal};", whole, eval(goal, dict(scope))


def satisfiable(*terms):
    solver = z3.SimpleSolver()
    solver.add(*terms)
    return solver.check() == z3.sat


def z3_agrees_with_search(folder):
    rng, solved = random.Random(2), 0
    for _ in range(1000):
        text, whole, goal = hard_model(rng)
        (folder / "m.mcsp").write_text(text)
        answer = json.loads(mcsp("run", folder / "m.mcsp", "--search", "--json"))
        assert answer["status"] == ("sat" if satisfiable(whole) else "unsat"), text
        if answer["status"] == "unsat":
            continue
        solved += 1
        assert satisfiable(whole, *[z3.Real(x) == z3.RealVal(value) for x, value in answer["values"].items()]), text
        (best,) = answer["objectives"]
        if best["value"] == "inf":
            assert satisfiable(whole, goal > 10**30), text
            continue
        excess = goal - z3.RealVal(best["value"])
        assert not satisfiable(whole, excess > 0) and satisfiable(whole, excess * 10**30 > -1), text
        assert satisfiable(whole, excess == 0) == best["attained"], text
    assert 200 < solved < 900


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        pysmt_drives_the_solver()
        pysmt_drives_it_as_z3()
        z3_agrees_with_brute_force_on_reductions(Path(scratch))
        z3_agrees_with_search(Path(scratch))
    print("pySMT and Z3 agree")
