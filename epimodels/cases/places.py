"""The rows for one country or for the world, with nothing counted twice."""

import re
from collections.abc import Callable
from difflib import get_close_matches
from typing import Any

import pandas as pd

from ..errors import DataError
from .cells import has_digit
from .layout import fold

TOTAL = re.compile(r"(grand|sub)?totals?|sum|all(countries|regions|states)?")
WORLD = re.compile(r"world|global|worldwide")
AGGREGATE = re.compile(
    rf"{TOTAL.pattern}|world.*|global|africa|asia(excl.*)?|europe|(north|south)america|oceania"
    r"|europeanunion.*|eueea.*|(high|low|(upper|lower)middle)income.*"
)


def each(cells: Any, test: Callable[[str], Any]) -> Any:
    """Apply `test` to a column or a table of text, once for each distinct cell."""
    distinct = pd.unique(cells.to_numpy().ravel())
    return cells.isin([cell for cell in distinct if test(cell)])


def choose(rows: pd.DataFrame, country: str | None) -> pd.DataFrame:
    """The rows to add up. Columns "code..." hold other names, and "part..." provinces."""
    if "country" not in rows:
        if country is not None:
            raise DataError(
                f"There is no column of countries in which to find {country!r}. Leave the country "
                "out, or name the column: columns={'country': ...}."
            )
        return _without_subtotals(rows.assign(country=""))
    # One place may be typed in several ways; its first spelling stands for them all.
    first: dict[str, str] = {}
    names = {text: first.setdefault(fold(text), text.strip()) for text in rows["country"].unique()}
    rows = rows.assign(country=rows["country"].map(names))
    if "" in first and len(first) > 1:
        nameless = rows[rows["country"] == first[""]]
        is_total = each(nameless.filter(like="part"), _matching(TOTAL)).any(axis=1)
        counts = nameless.filter(regex="confirmed|deaths|recovered")
        if (lost := each(counts, has_digit).any(axis=1) & ~is_total).any():
            raise DataError(f"Line {lost.idxmax()} has counts but no country. Fill it in.")
        rows = rows[rows["country"] != first[""]]
    return _without_subtotals(_world(rows) if country is None else _one(rows, str(country)))


def _matching(pattern: re.Pattern[str]) -> Callable[[str], Any]:
    return lambda cell: pattern.fullmatch(fold(cell))


def _world(rows: pd.DataFrame) -> pd.DataFrame:
    world = each(rows["country"], _matching(WORLD))
    countries = ~each(rows["country"], _matching(AGGREGATE))
    if world.any():
        return rows[rows["country"] == rows["country"][world].iloc[0]]
    if not countries.any() and rows["country"].nunique() > 1:
        raise DataError("The file holds only groups of countries, which may overlap. Name one.")
    return rows[countries] if countries.any() else rows


def _one(rows: pd.DataFrame, country: str) -> pd.DataFrame:
    wanted = fold(country)
    for key in ["country", *rows.filter(like="code")]:
        if wanted and (match := each(rows[key], lambda cell: fold(cell) == wanted)).any():
            return rows[match]
    names = {fold(name): name for name in rows["country"].unique()}
    words = {fold(word) for word in country.split() if len(word) > 3}
    initials = "".join(word[0] for word in country.lower().split())
    near = [key for key in names if wanted and wanted in key]
    near += get_close_matches(wanted, names, n=3)
    near += [key for key in names if key == initials or any(word in key for word in words)]
    near = near or get_close_matches(wanted, names, n=3, cutoff=0)
    offered = ", ".join(repr(names[key]) for key in list(dict.fromkeys(near))[:5])
    raise DataError(
        f"There is no country {country!r}. The nearest names are {offered}. "
        "For the total of the whole file, leave the country out."
    )


def _without_subtotals(rows: pd.DataFrame) -> pd.DataFrame:
    """Drop a province called "Total" wherever its country has other provinces."""
    subtotal = each(rows.filter(like="part"), _matching(TOTAL)).any(axis=1)
    return rows[~(subtotal & rows["country"].isin(rows["country"][~subtotal].unique()))].copy()
