"""Which column is which, from the names that publishers and people give them."""

import re
import unicodedata
from collections.abc import Mapping

from ..errors import DataError, suggestion
from .cells import looks_like_date

MEASURES = ["confirmed", "deaths", "recovered"]
# Folded names, the most telling first: WHO's early files have a code under "Country".
NAMES = {
    "date": "date datereported daterep reportdate reportingdate observationdate lastupdate day",
    "country": "countryname countryregion countriesandterritories country location entity",
    "code": "countrycode geoid countryterritorycode isocode iso2 iso3 code",
    "part": "provincestate province state admin2 county region",
}
WORDS = {
    "deaths": "deaths?|dead|fatalities",
    "recovered": "recovered|recoveries",
    "confirmed": "confirmed|cases?|infections|infected|positives?|counts?|total|cumulative",
}
TOTAL, NEW = "cumulative|cumul|cum|total", "new|daily"
FILLER = "number|of|reported|covid19|covid|people"
COUNT_NAME = re.compile(f"(?:{'|'.join([*WORDS.values(), TOTAL, NEW, FILLER])}){{1,6}}")


def fold(name: str) -> str:
    """A name without its case, accents, spaces or punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))


def role(name: str) -> str | None:
    key = fold(name)
    if COUNT_NAME.fullmatch(key):
        return next((measure for measure in WORDS if re.search(WORDS[measure], key)), None)
    return next((role for role in NAMES if key in NAMES[role].split()), None)


def says_cumulative(name: str) -> bool | None:
    """Whether a column's name calls it a running total, or new cases, or neither."""
    key = fold(name)
    if re.search(NEW, key):
        return False
    return True if key != "total" and re.search(TOTAL, key) else None


def _rank(name: str) -> int:
    known = " ".join(NAMES.values()).split()
    if fold(name) in known:
        return known.index(fold(name))
    return [True, False, None].index(says_cumulative(name))


def find_columns(header: list[str], chosen: Mapping[str, str]) -> dict[str, list[int]]:
    """The positions of the columns that could play each role, the best first."""
    keys = [fold(name) for name in header]
    found: dict[str, list[int]] = {}
    for position, name in sorted(enumerate(header), key=lambda column: _rank(column[1])):
        if part := role(name):
            found.setdefault(part, []).append(position)
    for part, name in chosen.items():
        if part not in (roles := ["date", "country", *MEASURES]):
            raise DataError(f"columns= has the key {part!r}. Choose from {', '.join(roles)}.")
        if fold(str(name)) not in keys:
            raise DataError(f"There is no column {name!r}.{suggestion(str(name), header)}")
        found[part] = [keys.index(fold(str(name)))]
    for part in ("date", *MEASURES):
        if part in found and keys.count(keys[found[part][0]]) > 1:
            raise DataError(f"Two columns are named {header[found[part][0]]!r}. Rename one.")

    dated = [n for n, name in enumerate(header) if looks_like_date(name)]
    if dated and "country" in found and "date" not in found:
        # Whatever stands between two dates should be a date, and is reported if it is not.
        return found | {"dates": [n for n in range(dated[0], dated[-1] + 1) if header[n]]}
    if dated and not found:
        raise DataError("The table has no header. Add a first row such as 'date,confirmed'.")

    taken = {n for positions in found.values() for n in positions}
    rest = [n for n, key in enumerate(keys) if key and n not in taken]
    if "date" not in found:
        likely = [n for n in rest if "date" in keys[n]] or rest[:1]
        if len(likely) == 1 and ("date" in keys[likely[0]] or likely[0] == 0):
            found["date"] = likely
            rest.remove(likely[0])
    if len(rest) == 1 and not found.keys() & MEASURES:
        found["confirmed"] = rest
    for part in ["date"] if chosen.keys() & MEASURES else ["date", "confirmed"]:
        if part not in found:
            raise DataError(
                f"None of the columns ({', '.join(header[:12])}) is known to hold "
                f"{'dates' if part == 'date' else 'cases'}. Name it: columns={{{part!r}: ...}}."
            )
    return found
