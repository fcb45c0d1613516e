"""The next-generation matrix, R0 and its sensitivity."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from . import perron
from .algebra import at, eigenvalues, gather, is_undefined, known_sign, tidy
from .equilibria import disease_free_equilibrium, require_epidemic
from .errors import ModelError
from .limits import time_limit
from .model import Model
from .numeric import jacobian
from .terms import model_terms, new_infections, terms
from .typeset import show
from .values import Values, parameter_values

_ROUNDING = 1e-12
_STEP = 1e-4


@dataclass(frozen=True, repr=False)
class NextGeneration:
    """New infections F, transitions V and K = F V⁻¹, in the order of `model.infected`."""

    F: Any
    V: Any
    K: Any

    def __repr__(self) -> str:
        return repr(show(F=self.F, V=self.V, K=self.K))

    def _repr_latex_(self) -> str:
        return show(F=self.F, V=self.V, K=self.K)._repr_latex_()


def next_generation(model: Model, values: Values | None = None) -> NextGeneration:
    """The matrices ``.F``, ``.V`` and ``.K`` of van den Driessche and Watmough's method.

    They are SymPy matrices or, with `values`, NumPy arrays. A `ModelError` says which of the
    method's conditions fails.

    Examples
    --------
    >>> sir = Model.from_equations("S' = b - beta*S*I - mu*S; I' = beta*S*I - nu*I", ["I"])
    >>> next_generation(sir).F
    Matrix([[b*beta/mu]])
    """
    require_epidemic(model)
    if values is not None:
        return _numeric(model, values)
    with time_limit("forming the next-generation matrix"):
        return _symbolic(model)


def r0(model: Model, values: Values | None = None) -> Any:
    """The basic reproduction number: an expression or, with `values`, a float.

    Examples
    --------
    >>> sir = Model.from_equations("S' = b - beta*S*I - mu*S; I' = beta*S*I - nu*I", ["I"])
    >>> r0(sir)
    b*beta/(mu*nu)
    >>> r0(sir, {"b": 1, "beta": 3, "mu": 1, "nu": 2})
    1.5
    """
    require_epidemic(model)
    if values is not None:
        return _radius(_numeric(model, values).K)
    with time_limit("deriving R0"):
        matrices = _symbolic(model)
        return perron.spectral_radius(matrices.F, matrices.K)


def sensitivity(model: Model, values: Values | None = None) -> dict[str, Any]:
    """For each parameter p, the normalised forward index (p/R0) ∂R0/∂p.

    Examples
    --------
    >>> sir = Model.from_equations("S' = b - beta*S*I - b*S; I' = beta*S*I - (g + b)*I", ["I"])
    >>> sensitivity(sir)
    {'b': -b/(b + g), 'beta': 1, 'g': -g/(b + g)}
    """
    if values is None:
        number = r0(model)
        with time_limit("differentiating R0"):
            return {name: _index(number, sp.Symbol(name)) for name in model.parameters}
    numbers = parameter_values(model, values)
    if r0(model, numbers) == 0:
        raise ModelError("R0 is 0 at these values, so its relative changes are undefined.")

    def slope(name: str, step: float) -> float:
        moved = ({**numbers, name: numbers[name] * math.exp(x)} for x in (step, -step))
        above, below = (_radius(_numeric(model, x, checked=False).K) for x in moved)
        return math.log(above / below) / (2 * step)

    # Richardson's step cancels the error of the central difference, to about ten digits.
    return {
        name: round((4 * slope(name, _STEP) - slope(name, 2 * _STEP)) / 3, 10) + 0.0
        for name in model.parameters
    }


def _index(number: sp.Expr, parameter: sp.Symbol) -> sp.Expr:
    if isinstance(number, sp.Max):
        cases = [(_index(x, parameter), sp.Eq(x, number, evaluate=False)) for x in number.args]
        return sp.Piecewise(*cases[:-1], (cases[-1][0], True), evaluate=False)
    factors = [x for x in sp.Mul.make_args(number) if x.has(parameter)]
    parts = [parameter * factor.diff(parameter) / factor for factor in factors]
    return tidy(sp.Add(*parts))


@lru_cache(maxsize=64)
def split_rates(model: Model) -> tuple[list[sp.Expr], list[sp.Expr]]:
    """New infections, and net outflow by every other route, for each infected compartment."""
    require_epidemic(model)
    gains, found = new_infections(model), model_terms(model)
    flows = [
        sp.Add(*(t.value for t in terms(gain, model.states)), *(-t.value for t in found[name]))
        for name, gain in gains.items()
    ]
    return list(gains.values()), flows


@lru_cache(maxsize=64)
def _symbolic(model: Model) -> NextGeneration:
    point = disease_free_equilibrium(model)
    F, V = (_linearised(model, rates, point) for rates in split_rates(model))
    if F.is_zero_matrix:
        raise ModelError(
            "No term makes new infections near the disease-free state, so R0 does not apply. "
            "Check `infected` and `disease_free`, or give the terms in `new_infections`."
        )
    _check_signs(model, *(np.array(x.applyfunc(known_sign).tolist(), float) for x in (F, V)))
    return NextGeneration(F, V, sp.ImmutableMatrix(perron.divide(F, V)))


def _linearised(model: Model, rates: list[sp.Expr], point: Mapping[str, sp.Expr]) -> sp.Matrix:
    columns = {sp.Symbol(name): j for j, name in enumerate(model.infected)}
    matrix = sp.zeros(len(columns))
    for i, rate in enumerate(rates):
        for term in terms(rate, model.states):
            for x in term.shape.free_symbols & columns.keys():
                slope = sp.S.One if term.shape == x else at(term.shape.diff(x), point)
                if is_undefined(slope):
                    raise ModelError(
                        f"The term {term.value} has no derivative at the disease-free state, so "
                        "the next-generation method does not apply. Check `infected`."
                    )
                matrix[i, columns[x]] += sp.Mul(term.sign, term.coefficient, tidy(slope))
    return sp.ImmutableMatrix(matrix.applyfunc(_gathered))


def _gathered(entry: sp.Expr) -> sp.Expr:
    """Shared factors taken out of beta*S0 + eps*beta*V0; a plain sum of rates stays as it is."""
    return gather(entry.args) if entry.is_Add and entry.has(sp.Pow) else entry


def _numeric(model: Model, values: Values, checked: bool = True) -> NextGeneration:
    numbers = parameter_values(model, values)
    numbers |= disease_free_equilibrium(model, _with_unit_totals(model, numbers))
    F, V = (jacobian(rates, model.infected, numbers) for rates in split_rates(model))
    if checked:
        _check_signs(model, F, V)
        _check_decay(model, V, numbers)
    return NextGeneration(F, V, np.linalg.solve(V.T, F.T).T)


def _with_unit_totals(model: Model, numbers: dict[str, float]) -> dict[str, float]:
    """Under standard incidence the size of a closed population cancels, so it may be left out."""
    missing = [name for name in model.totals if name not in numbers]
    if missing and not any(
        x.has(*map(sp.Symbol, missing)) for x in vars(_symbolic(model)).values()
    ):
        return dict.fromkeys(missing, 1.0) | numbers
    return numbers


def _check_signs(model: Model, F: np.ndarray, V: np.ndarray) -> None:
    between = np.diag(np.diag(V)) - V
    for matrix, what in ((F, "new infections"), (between, "the transitions")):
        for i, j in np.argwhere(matrix < -_ROUNDING * np.abs(matrix).max()):
            raise ModelError(
                f"In {what}, {model.infected[j]} makes {model.infected[i]} fall, and the "
                "next-generation method needs flows that are not negative. Check the signs, "
                "that proportions are at most 1, and `new_infections`."
            )
    for i in np.flatnonzero(np.diag(V) < 0):
        raise ModelError(
            f"{model.infected[i]} grows without new infections, so the next-generation method "
            "does not apply. Check its signs, or count its growth in `new_infections`."
        )


def _check_decay(model: Model, V: np.ndarray, numbers: dict[str, float]) -> None:
    """Without new infections the disease must die out, and the healthy must stay put."""
    if eigenvalues(V).real.min() <= _ROUNDING * np.abs(np.diag(V)).min():
        raise ModelError(
            "Without new infections the infected compartments do not empty (V has an eigenvalue "
            "that is not positive). Check recovery and death rates, and `infected`."
        )
    healthy = [name for name in model.compartments if name not in model.infected]
    slopes = jacobian([model.rates[name] for name in healthy], healthy, numbers)
    if healthy and eigenvalues(slopes).real.max() > 1e-9 * np.abs(slopes).max():
        raise ModelError(
            "The disease-free state is unstable even without disease, so R0 is no threshold. "
            "Check births and deaths, or pick another state with `disease_free`."
        )


def _radius(K: np.ndarray) -> float:
    rows = np.flatnonzero(K.any(axis=1))
    return float(np.abs(eigenvalues(K[np.ix_(rows, rows)])).max(initial=0.0))
