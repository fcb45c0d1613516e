"""What the helper raises and warns."""

from collections.abc import Iterable
from difflib import get_close_matches


class ModelError(ValueError):
    """The equations, values or request cannot be used; the message says how to mend them."""


class DataError(ValueError):
    """A file or table cannot be used; the message says how to mend it."""


class ModelWarning(UserWarning):
    """There is a result, but it needs care."""


def no_value(names: Iterable[str]) -> ModelError:
    names = sorted(names)
    hint = " For the circle constant give math.pi." if "pi" in names else ""
    return ModelError(f"No value is given for {', '.join(names)}. Add it to `values`.{hint}")


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the known word nearest to `word`, or nothing."""
    known = list(known)
    nearest = [name for name in known if name.lower() == word.lower()]
    nearest = nearest or get_close_matches(word, known, n=1)
    return f" Did you mean {nearest[0]!r}?" if nearest else ""
