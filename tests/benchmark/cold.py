"""Tasks timed once in a process of their own, because SymPy and the helper both keep caches.

A task does its imports, then returns the work to time and a function that turns the result
into numbers for checking.
"""

import gc
import json
import signal
import sys
import time
import tracemalloc
from pathlib import Path

import sympy as sp

import epimodels as em
from tests.benchmark.measuring import NOT_INSTALLED, PATIENCE


def at(expression, values):
    return complex(expression.xreplace({s: values[s.name] for s in expression.free_symbols}))


def r0_epimodels(equations, infected, values, **unused):
    r0, build = em.r0, em.Model.from_equations
    return lambda: r0(build(equations, infected)), lambda found: abs(at(found, values))


def r0_pyr0compute(rates, new, values, **unused):
    from pyr0compute import R0Model

    def work():
        return R0Model(rates, list(new), new_infections=new, dfe_timeout=PATIENCE).R0

    return work, lambda found: abs(at(found, values))


def r0_pygom(rates, new, values, **unused):
    from pygom import Event, SimulateOde, Transition
    from pygom.model.epi_analysis import DFE, R0_from_matrix, disease_progression_matrices

    # PyGOM wants events. Infections leave a healthy compartment, and births balance the rest.
    healthy = next(name for name in rates if name not in new)
    rest = {name: f"{rate} - ({new.get(name, 0)})" for name, rate in rates.items()}
    rest[healthy] += "".join(f" + ({rate})" for rate in new.values())

    def work():
        flows = [(healthy, name, "T", rate) for name, rate in new.items() if rate != "0"]
        flows += [(None, name, "B", rate) for name, rate in rest.items()]
        events = [
            Event([Transition(origin=origin, destination=name, transition_type=kind)], rate)
            for origin, name, kind, rate in flows
        ]
        ode = SimulateOde(list(rates), list(values), event=events)
        # The steps of its R0(), less a last filter that drops any root with a leading minus sign.
        roots = R0_from_matrix(*disease_progression_matrices(ode, list(new)))
        free = DFE(ode, list(new))
        return [root.subs(free) for root in roots]

    point = values | dict.fromkeys(new, 0)  # its formulas may still hold infected compartments
    return work, lambda roots: max(abs(at(root, point)) for root in roots)


def endemic(equations, infected, values, symbolic):
    solve, model = em.endemic_equilibria, em.Model.from_equations(equations, infected)
    exact = {sp.Symbol(name): sp.Rational(repr(value)) for name, value in values.items()}

    def points(found):
        for point in found:
            roots = [{}]
            if not getattr(point, "closed_form", True):
                polynomial = sp.Poly(point.polynomial.as_expr().xreplace(exact), point.unknown)
                roots = [{point.unknown: root} for root in polynomial.nroots(n=30, maxsteps=500)]
            for root in roots:
                yield [complex(sp.S(point[x]).xreplace(exact | root)).real for x in point]

    return lambda: solve(model, None if symbolic else values), lambda found: list(points(found))


def large(equations, infected, values, initial, days, simulate, memory):
    r0, run, model = em.r0, em.simulate, em.Model.from_equations(equations, infected)

    def work():
        if memory:
            tracemalloc.start()
        if simulate:
            return run(model, values, initial, range(days + 1)).iloc[-1].tolist()
        return r0(model, values)

    return work, lambda found: tracemalloc.get_traced_memory()[1] if memory else found


def measure(task, arguments):
    try:
        work, answer = globals()[task](**arguments)
    except ModuleNotFoundError:
        return None, NOT_INSTALLED
    # SymPy loads 17 more modules at its first sum. Importing PyGOM does that, so all start so.
    sp.Dummy() + sp.Dummy()
    gc.collect()  # or a full collection of the imports, 70 ms, lands on a contender by chance
    signal.alarm(PATIENCE)
    # A peer may hand its work to other processes, which CPU time would miss.
    clock = time.perf_counter if task.startswith("r0") else time.process_time
    start = clock()
    try:
        found = work()
        seconds = clock() - start
        signal.alarm(0)
        return seconds, answer(found)
    except Exception as error:
        return None, f"failed with {type(error).__name__}"


if __name__ == "__main__":
    message = Path(sys.argv[2])
    message.write_text(json.dumps(measure(sys.argv[1], json.loads(message.read_text()))))
