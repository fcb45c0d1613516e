"""Imports in the helper run one way: the model, then analysis, then presentation."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name

from tests.pages import ROOT

MODEL = "errors limits resources notation names parser typeset model values"
PRESENTATION = "style flows flow_layout flow_diagram fit_plot explorer ledger reporting"
DRAWING = {"matplotlib", "ipywidgets", "IPython", "contourpy", "PIL"}
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "epimodels").rglob("*.py")
}


def imports(module):
    """What a module imports anywhere, inside functions too."""
    package = ".".join(FILES[module].relative_to(ROOT).parts[:-1])
    for node in ast.walk(ast.parse(FILES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                yield f"{source}.{alias.name}" if f"{source}.{alias.name}" in FILES else source


def layer(module):
    library, _, path = module.partition(".")
    if library != "epimodels":
        return 2 if library in DRAWING else 0
    part = path.partition(".")[0]
    return 0 if part in MODEL.split() else 2 if part in PRESENTATION.split() else 1


def test_no_imports_run_in_a_circle():
    order = TopologicalSorter({module: set(imports(module)) for module in FILES}).static_order()
    assert FILES.keys() <= set(order)


def test_only_the_plot_of_a_fit_reaches_upwards():
    upwards = {(a, b) for a in FILES for b in imports(a) if layer(b) > layer(a)}
    assert upwards == {("epimodels.fitting.estimate", "epimodels.fit_plot")}
