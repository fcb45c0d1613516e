"""The disease-free equilibrium, and the equilibria with infection."""

import warnings
from collections.abc import Mapping
from copy import copy
from functools import lru_cache
from typing import Any

import sympy as sp

from . import steady
from .algebra import Groups, at, eigenvalues, factor, is_undefined, known_sign, tidy
from .elimination import NoReduction
from .errors import ModelError, ModelWarning, no_value
from .limits import time_limit
from .model import Model, require_model
from .numeric import jacobian
from .steady import Equilibrium
from .terms import by_shape, conservation_laws, counters, model_terms, state_rates, terms
from .values import Values, exact, parameter_values

_UNSTEADY = "Without disease the population has no steady state. Check births and deaths."


def disease_free_equilibrium(model: Model, values: Values | None = None) -> dict[str, Any]:
    """The steady state with nobody infected, as expressions or, with `values`, as numbers.

    Examples
    --------
    >>> sir = Model.from_equations("S' = b - beta*S*I - mu*S; I' = beta*S*I - nu*I", ["I"])
    >>> disease_free_equilibrium(sir)
    {'S': b/mu, 'I': 0}
    """
    require_epidemic(model)
    if values is None:
        with time_limit("solving for the disease-free equilibrium"):
            return dict(_symbolic_disease_free(model))
    numbers = parameter_values(model, values)
    return {name: float(x) for name, x in _disease_free(model, exact(numbers)).items()}


def endemic_equilibria(model: Model, values: Values | None = None) -> list[dict[str, Any]]:
    """Every equilibrium that has infection.

    With `values` these are all the non-negative ones, on the boundary and unstable too, in
    order of rising infection. Without, they are formulas that are equilibria wherever they are
    positive. One whose ``.closed_form`` is false is written in one ``.unknown``, which stands for
    ``.meaning`` (the force of infection where there is just one) and is a positive root of
    ``.polynomial``.

    Examples
    --------
    >>> sir = Model.from_equations("S' = b - beta*S*I - mu*S; I' = beta*S*I - nu*I", ["I"])
    >>> endemic_equilibria(sir)[0]["S"]
    nu/beta
    >>> endemic_equilibria(sir, {"b": 1, "beta": 2, "mu": 1, "nu": 1})
    [{'S': 0.5, 'I': 0.5}]
    """
    require_epidemic(model)
    if values is None:
        with time_limit("solving for the endemic equilibria"):
            return [copy(point) for point in _symbolic_endemic(model)]
    numbers = exact(parameter_values(model, values))
    found = [
        {name: point.get(name, 0.0) for name in model.compartments}
        for equations, unknowns, _ in _systems(model, numbers)
        for point in steady.points(equations, unknowns)
    ]
    return sorted(found, key=lambda point: sum(point[name] for name in model.infected))


def require_epidemic(model: Model) -> None:
    """Refuse a model to which equilibria and R0 do not apply."""
    require_model(model)
    if not model.infected:
        raise ModelError(
            "This model lists no infected compartments, so it can only be simulated and fitted. "
            'Name them, as in infected=["E", "I"].'
        )
    require_autonomous(model)


def require_autonomous(model: Model) -> None:
    require_model(model)
    if not model.autonomous:
        raise ModelError(
            "The rates depend on time t, so the model has no equilibria and no next-generation "
            "R0. Simulate it, or replace the varying rate by a constant."
        )


@lru_cache(maxsize=64)
def _healthy_rates(model: Model) -> dict[sp.Symbol, sp.Expr]:
    """The rates of the uninfected compartments when nobody is infected."""
    nobody = dict.fromkeys(model.infected, sp.S.Zero)
    rates = {name: at(rate, nobody) for name, rate in model.rates.items()}
    for name in model.infected:
        if is_undefined(inflow := rates[name]):
            raise ModelError(
                f"{name}' divides by zero when every compartment in `infected` is empty. "
                "List only the compartments that hold infection."
            )
        if inflow != 0 and sp.cancel(inflow) != 0:
            raise ModelError(_why_infected_fill(model, name, inflow))
    return {x: rates[x.name] for x in model.states if x.name not in nobody}


def _why_infected_fill(model: Model, name: str, inflow: sp.Expr) -> str:
    start = f"With every compartment in `infected` empty, {name}' is still {inflow}."
    sources = [x.name for x in model.states if inflow.has(x)]
    # Of those, the ones to blame gain from an infected compartment, as I does from E.
    infected, found = list(map(sp.Symbol, model.infected)), model_terms(model)
    fed = [x for x in sources if any(t.sign > 0 and t.shape.has(*infected) for t in found[x])]
    sources = fed or sources
    if sources:
        return f"{start} Add {' and '.join(sources)} to `infected`, or take {name} out of it."
    return (
        f"{start} Take {name} out of `infected` if it holds no infection. If this is infected "
        "immigration, the model has no disease-free state and no R0."
    )


@lru_cache(maxsize=64)
def _symbolic_disease_free(model: Model) -> dict[str, sp.Expr]:
    return _disease_free(model, {})


def _disease_free(model: Model, numbers: Mapping[sp.Symbol, sp.Expr]) -> dict[str, sp.Expr]:
    given = {name: sp.S.One * x.xreplace(numbers) for name, x in model.disease_free.items()}
    if numbers and (missing := {x.name for value in given.values() for x in value.free_symbols}):
        raise no_value(missing)
    rates = _with_numbers(
        {x: at(rate, given) for x, rate in _healthy_rates(model).items()}, numbers
    )
    unknowns = tuple(x for x in rates if x.name not in given)
    if all(term.shape.is_Atom for rate in rates.values() for term in terms(rate, unknowns)):
        found = _solve_linear(model, rates, unknowns)
    else:
        found = _solve_nonlinear(rates, unknowns)
    point = {name: sp.S.One * (given | found).get(name, 0) for name in model.compartments}
    point |= _shared_out(model, point)
    for name, value in point.items():
        if value.is_negative:
            raise ModelError(f"Without disease {name} settles at {float(value):g}, below zero.")
    return point


def _with_numbers(rates: steady.Rates, numbers: steady.Rates) -> steady.Rates:
    rates = {x: sp.S.One * rate.xreplace(numbers) for x, rate in rates.items()}
    if is_undefined(*rates.values()):
        raise ModelError("The rates divide by zero at these values. Check those that are 0.")
    return rates


def _shared_out(model: Model, point: Mapping[str, sp.Expr]) -> dict[str, sp.Expr]:
    """{"S": "N"} gives a closed population's size, which S shares if some are vaccinated."""
    shares: dict[str, sp.Expr] = {}
    for law in conservation_laws(model) if model.disease_free else ():
        given = [name for name in law if name in model.disease_free]
        size = model.disease_free[given[0]] if len(given) == 1 else sp.S.Zero
        if size.is_Symbol and (size.name.startswith("N") or size.name in model.abbreviations):
            total = sum(weight * point[name] for name, weight in law.items()) / law[given[0]]
            if total != point[given[0]]:
                shares |= {name: factor(point[name] * point[given[0]] / total) for name in law}
    return shares


def _solve_linear(model: Model, rates: steady.Rates, unknowns: tuple[sp.Symbol, ...]) -> Any:
    groups = Groups()
    equations = [rate for rate in rates.values() if rate != 0]
    has_parameters = any(x.free_symbols.difference(unknowns) for x in equations)
    if has_parameters and not (model.disease_free or conservation_laws(model)):  # or sums cancel
        equations = [groups.hide(equation, unknowns) for equation in equations]
    solutions = list(sp.linsolve(equations, unknowns)) if equations and unknowns else [unknowns]
    if not solutions or (not unknowns and any(sp.cancel(x) != 0 for x in equations)):
        raise ModelError(
            "The point in `disease_free` is not an equilibrium. Check it, or leave it out."
            if model.disease_free
            else _UNSTEADY
        )
    free = [x for x, value in zip(unknowns, solutions[0], strict=True) if x == value]
    conserved = {name for law in conservation_laws(model) for name in law} if free else set()
    open_ended = [x for x in free if x.name in conserved or x.name not in counters(model)]
    if open_ended and not model.disease_free:
        raise ModelError(
            "The population is closed, so it has many disease-free states. Pick one when you "
            f'make the model, as in disease_free={{"{unknowns[0]}": "N"}}.'
        )
    values = (value.xreplace(dict.fromkeys(free, sp.S.Zero)) for value in solutions[0])
    return {
        x.name: tidy(groups.reveal(factor(value))) if value.free_symbols else value
        for x, value in zip(unknowns, values, strict=True)
    }


def _solve_nonlinear(rates: steady.Rates, unknowns: tuple[sp.Symbol, ...]) -> Any:
    """The fullest steady state: a logistic population at its capacity, not at zero."""
    is_numeric = all(rate.free_symbols <= set(unknowns) for rate in rates.values())
    for face in steady.faces({x: rates[x] for x in unknowns}):
        empty = {x.name: sp.S.Zero for x in unknowns if x not in face}
        equations = [at(rate, empty) for rate in rates.values()]
        if not face:
            found: list[Any] = [] if any(equation != 0 for equation in equations) else [{}]
        elif is_numeric:
            found = steady.points(equations, face)
            found = [p for p in found if len(found) == 1 or _attracts(rates, p)]
        else:
            found = list(steady.formulas(equations, face))
            if len(found) == 1 and found[0].closed_form:
                _warn_of_conditions(found[0])
            found = [point._solved() for point in found]
        if len(found) > 1 or (found and not getattr(found[0], "closed_form", True)):
            raise ModelError(
                "There is no single formula for the disease-free state. Give `values`, or pick "
                "the state with `disease_free`."
            )
        if found:
            return found[0]
    raise ModelError(_UNSTEADY)


def _warn_of_conditions(point: Mapping[str, sp.Expr]) -> None:
    for name, value in point.items():
        if known_sign(value) != 1:
            warnings.warn(
                f"Formulas at the disease-free state hold only where {name} = {value} is "
                "positive; elsewhere that compartment is empty. With `values` the right state "
                "is chosen.",
                ModelWarning,
                stacklevel=2,
            )


def _attracts(rates: steady.Rates, point: Mapping[str, float]) -> bool:
    names = [x.name for x in rates]
    slopes = jacobian(rates.values(), names, dict.fromkeys(names, 0.0) | dict(point))
    return bool((eigenvalues(slopes).real <= 0).all())


@lru_cache(maxsize=64)
def _symbolic_endemic(model: Model) -> list[Equilibrium]:
    found, starred = [], {x.name: sp.Symbol(f"{x}_star") for x in model.states}
    for equations, unknowns, force in _systems(model, {}):
        try:
            solutions = list(steady.formulas(equations, unknowns))
        except NoReduction as error:
            raise ModelError(f"{error} Give `values` to find the equilibria as numbers.") from None
        for solution in solutions:
            root = None
            if not solution.closed_form:
                meaning = solution.unknown if solution.unknown in model.states else force
                root = at(solution.unknown, starred), meaning, at(solution.polynomial, starred)
            point = {name: at(solution.get(name, sp.S.Zero), starred) for name in starred}
            found.append(Equilibrium(point, root))
    return found


def _systems(model: Model, numbers: Mapping[sp.Symbol, sp.Expr]) -> Any:
    """For each face with infection: its equations, its unknowns and its force of infection."""
    rates = _with_numbers(state_rates(model), numbers)
    laws = conservation_laws(model)
    for name in counters(model):
        if rates[sp.Symbol(name)] != 0 and not any(name in law for law in laws):
            raise ModelError(
                f"Nothing leaves {name}, so it grows for as long as there is infection and the "
                f"model has no endemic equilibrium. Leave {name} out to see the rest settle."
            )
    start = _disease_free(model, numbers) if laws else {}
    totals = [sum(w * (sp.Symbol(n) - start[n]) for n, w in law.items()) for law in laws]
    # Each conserved total takes the place of one equation that the others imply.
    implied = [sp.Symbol(next(reversed(law))) for law in laws]
    for face in steady.faces(rates):
        infected = [x for x in face if x.name in model.infected]
        empty = {x.name: sp.S.Zero for x in model.states if x not in face}
        on_face = {x: at(rates[x], empty) for x in face}
        if not infected or any(_one_way(rate, face) for rate in on_face.values()):
            continue
        equations, force = _with_force(model, on_face)
        kept = [equation for x, equation in equations.items() if x not in implied]
        unknowns = [*equations.keys() - face, *infected, *(x for x in face if x not in infected)]
        yield kept + [at(total, empty) for total in totals], unknowns, force


def _one_way(rate: sp.Expr, face: list[sp.Symbol]) -> bool:
    """Whether `rate` is undefined, or only gains or only loses, so that it cannot vanish."""
    if is_undefined(rate):
        return True
    found = terms(rate, face)
    return not any(t.shape.has(sp.Add) for t in found) and len({t.sign for t in found}) == 1


def _with_force(model: Model, rates: dict[sp.Symbol, sp.Expr]) -> tuple[Any, sp.Expr]:
    """Where there is one force of infection, name it: the rates become linear in the rest."""
    infected = [x for x in rates if x.name in model.infected]
    split = {x: terms(rate, list(rates)) for x, rate in rates.items()}
    exposures = {
        x: {t.shape / x: t.coefficient for t in found if t.sign < 0 and t.shape.has(*infected)}
        for x, found in split.items()
        if x not in infected
    }
    exposures = {x: parts for x, parts in exposures.items() if parts}
    if not exposures:
        return rates, sp.S.Zero
    parts = min(exposures.values(), key=lambda found: sp.count_ops(list(found.values())))
    name = "lambda_star" if "lambda" not in model.compartments else "force_star"
    symbol, equations = sp.Symbol(name), {}
    for x, found in split.items():
        weights = by_shape(found)
        for source in exposures:
            shares = {
                sp.factor_terms(weights.pop(source * s, sp.S.Zero)) / c for s, c in parts.items()
            }
            if len(shares) > 1 or exposures[source].keys() != parts.keys():
                return rates, sp.S.Zero
            weights[source * symbol] = shares.pop()
        equations[x] = sp.Add(*(weight * shape for shape, weight in weights.items()))
    force = sp.Add(*(coefficient * shape for shape, coefficient in parts.items()))
    return equations | {symbol: symbol - force}, force
