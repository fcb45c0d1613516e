"""The flows in a model's rates, and which of them are new infections."""

from collections.abc import Collection, Iterable, Iterator
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import sympy as sp
from sympy.polys.matrices import DomainMatrix

from .errors import ModelError
from .model import Model

_MOST_TERMS = 100_000


class Term(NamedTuple):
    """sign × coefficient × shape, where only the shape holds compartments."""

    sign: int
    coefficient: sp.Expr
    shape: sp.Expr

    @property
    def value(self) -> sp.Expr:
        return sp.Mul(self.sign, self.coefficient, self.shape)


def terms(rate: sp.Expr, states: Collection[sp.Symbol]) -> list[Term]:
    """`rate` multiplied out. A remainder such as 1 - p or N - I stays whole, as if positive."""
    states, found = frozenset(states), []
    for factors in _products(rate, states) if rate != 0 else ():
        number = sp.Mul(*(x for x in factors if x.is_Number))
        shape = sp.Mul(*(x for x in factors if _holds(x, states)))
        rest = [x for x in factors if not x.is_Number and not _holds(x, states)]
        found.append(Term(1 if number > 0 else -1, sp.Mul(abs(number), *rest), shape))
    return found


def by_shape(found: Iterable[Term]) -> dict[sp.Expr, sp.Expr]:
    """The net coefficient of each shape."""
    net: dict[sp.Expr, sp.Expr] = {}
    for sign, coefficient, shape in found:
        net[shape] = net.get(shape, 0) + sign * coefficient
    return net


@lru_cache(maxsize=10_000)
def _symbols(expression: sp.Expr) -> frozenset[sp.Symbol]:
    return frozenset(expression.free_symbols)


def _holds(expression: sp.Expr, states: frozenset[sp.Symbol]) -> bool:
    return not states.isdisjoint(_symbols(expression))


def _is_remainder(total: sp.Expr, states: frozenset[sp.Symbol]) -> bool:
    losses = [term for term in total.args if term.as_coeff_Mul()[0] < 0]
    gains = [term for term in total.args if term not in losses]
    if len(gains) != 1 or _holds(gains[0], states):
        return False
    return gains[0].is_Number or all(_holds(loss, states) for loss in losses)


def _products(rate: sp.Expr, states: frozenset[sp.Symbol]) -> Iterator[list[sp.Expr]]:
    """The factors of each term of `rate`."""
    for term in sp.Add.make_args(rate):
        choices, count = [], 1
        for factor in sp.Mul.make_args(term):
            if not factor.is_Add or _is_remainder(factor, states):
                choices.append([[factor]])
            elif any(x.is_Number for x in factor.args) and _is_remainder(-factor, states):
                choices.append([[sp.S.NegativeOne, -factor]])
            else:
                choices.append(list(_products(factor, states)))
            count *= len(choices[-1])
            if count > _MOST_TERMS:
                raise ModelError(f"Multiplied out, a rate has more than {_MOST_TERMS:,} terms.")
        for choice in product(*choices):
            yield [factor for factors in choice for factor in factors]


def state_rates(model: Model) -> dict[sp.Symbol, sp.Expr]:
    """The model's rates, keyed by symbol."""
    return dict(zip(model.states, model.rates.values(), strict=True))


def counters(model: Model) -> list[str]:
    """Compartments that only count, such as deaths: they appear in no rate."""
    used = frozenset().union(*map(_symbols, model.rates.values()))
    return [x.name for x in model.states if x not in used]


@lru_cache(maxsize=64)
def model_terms(model: Model) -> dict[str, list[Term]]:
    """The terms of each compartment's rate."""
    return {name: terms(rate, model.states) for name, rate in model.rates.items()}


@lru_cache(maxsize=64)
def new_infections(model: Model) -> dict[str, sp.Expr]:
    """The new infections that enter each infected compartment; the rest are transitions.

    They are the gains from contact with the uninfected. Other gains that no infected compartment
    pays for count too if they join such a gain (infected births) or come from the compartment
    itself (a pathogen that multiplies). Shedding is a transition.
    """
    if model.new_infections:
        return {name: model.new_infections.get(name, sp.S.Zero) for name in model.infected}
    found = model_terms(model)
    healthy = [name for name in model.compartments if name not in model.infected]
    healthy_states, states = frozenset(map(sp.Symbol, healthy)), frozenset(model.states)
    taken_from_healthy = {t.shape for name in healthy for t in found[name] if t.sign < 0}
    # Births written as b*(1 - q*I) hold back the part b*q*I that is born infected.
    held_back = {
        -term.coefficient * part
        for name in healthy
        for term in found[name]
        if term.sign > 0 and term.shape.is_Add
        for part in term.shape.args
    }
    losses: dict[sp.Expr, list[tuple[str, Term]]] = {}
    for name in model.infected:
        for term in found[name]:
            if term.sign < 0:
                losses.setdefault(term.shape, []).append((name, term))

    def is_contact(name: str, shape: sp.Expr) -> bool:
        moved = any(source != name for source, _ in losses.get(shape, []))
        limited = any(x.is_Add and _is_remainder(x, states) for x in sp.Mul.make_args(shape))
        meets = _holds(shape, healthy_states) or limited
        return shape in taken_from_healthy or (meets and not moved)

    def is_paid_for(gain: Term) -> bool:
        own = _symbols(gain.coefficient)
        costs = [_symbols(loss.coefficient) for _, loss in losses.get(gain.shape, [])]
        return gain.value not in held_back and any(own & x or not own | x for x in costs)

    chosen, unpaid = {}, {}
    for name in model.infected:
        gains = [term for term in found[name] if term.sign > 0]
        contacts = {term.shape for term in gains if is_contact(name, term.shape)}
        # A loss of the same shape only corrects the gain, as in beta*S*I - p*beta*S*I.
        chosen[name] = [
            term
            for term in found[name]
            if term.shape in contacts and (term.sign > 0 or not term.shape.is_Symbol)
        ]
        unpaid[name] = [t for t in gains if t.shape not in contacts and not is_paid_for(t)]
    no_contacts = not any(chosen.values())
    for name in model.infected:
        joins = bool(chosen[name]) or no_contacts
        chosen[name] += [t for t in unpaid[name] if joins or t.shape == sp.Symbol(name)]
    return {name: sp.Add(*(term.value for term in chosen[name])) for name in model.infected}


@lru_cache(maxsize=64)
def conservation_laws(model: Model) -> list[dict[str, sp.Expr]]:
    """Weights that make a sum of compartments constant, whatever the parameters."""
    rows: dict[sp.Expr, dict[int, sp.Expr]] = {}
    for column, found in enumerate(model_terms(model).values()):
        for term in found:
            for factors in product(*map(sp.Add.make_args, sp.Mul.make_args(term.value))):
                number, rest = sp.Mul(*factors).as_coeff_Mul(rational=True)
                row = rows.setdefault(rest, {})
                row[column] = row.get(column, 0) + number
    distinct = {tuple((j, x) for j, x in row.items() if x) for row in rows.values()} - {()}
    entries = {i: {j: sp.QQ.convert(x) for j, x in row} for i, row in enumerate(distinct)}
    matrix = DomainMatrix(entries, (len(entries), len(model.states)), sp.QQ)
    laws = matrix.nullspace(divide_last=True).to_Matrix().tolist()
    return [{n: w for n, w in zip(model.compartments, law, strict=True) if w} for law in laws]
