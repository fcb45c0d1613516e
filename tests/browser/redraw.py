"""How long a slider's redraw takes. Run `python -m tests.browser.redraw` for a table."""

import tempfile
from pathlib import Path
from statistics import median

import nbformat

from tests.browser import harness, samples

# From the slider's event to a frame that is solved, laid out and painted.
_DRAG_IN_PAGE = """async (figure, moves) => {
  const track = figure.querySelector("[type=range]");
  const times = [];
  figure.scrollIntoView({ behavior: "instant" });
  for (let i = 0; track && i < moves; i++) {
    await new Promise(requestAnimationFrame);
    track.value = +track.min + ((track.max - track.min) * (i + 0.5)) / moves;
    const start = performance.now();
    track.dispatchEvent(new Event("input"));
    // The first task after an animation frame runs once that frame is painted.
    await scheduler.postTask(() => {}, { priority: "user-blocking" });
    times.push(performance.now() - start);
  }
  return times;
}"""

# From the key press, through the kernel, to the new picture in the document.
_DRAG_IN_LAB = """async (widget, moves) => {
  const handle = widget.querySelector(".noUi-handle");
  const picture = widget.querySelector(".widget-html-content");
  const times = [];
  for (let i = 0; i < moves; i++) {
    await new Promise((resume) => setTimeout(resume, 100));
    const redrawn = new Promise((resume, fail) => {
      new MutationObserver(resume).observe(picture, { childList: true });
      setTimeout(fail, 30000, new Error("the picture was not redrawn"));
    });
    const start = performance.now();
    handle.dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowRight" }));
    await redrawn;
    times.push(performance.now() - start);
  }
  return times;
}"""

DRAGS = 3  # the best counts, as in the benchmark's other rows
TIMED = (
    "outbreak",
    "deep_trough",
    "several_starts",
    "portrait",
    "surface",
    "lockdown",
    "extinction",
)


def in_page(browser, names=TIMED, moves=30):
    """The median milliseconds for each of the sample figures `names`, in a page with no kernel."""
    with tempfile.TemporaryDirectory() as folder:
        figures = [getattr(samples, name)() for name in names]
        return dict(
            zip(names, _drag(browser, harness.write_page(folder, figures), moves), strict=True)
        )


def in_book(browser, moves=30):
    """The median milliseconds for every figure with sliders in the built book."""
    return {
        f"{name}, figure {index + 1}": time
        for name in harness.pages()
        for index, time in enumerate(
            _drag(browser, (harness.BOOK / f"{name}.html").as_uri(), moves)
        )
    }


def _drag(browser, url, moves):
    with harness.visit(browser, url) as page:
        page.evaluate("async () => { await window.MathJax?.startup?.promise }")
        page.evaluate(
            "document.querySelectorAll('details').forEach((fold) => { fold.open = true })"
        )
        figures = page.locator(".em-figure:has([type=range])").all()
        return _best(figures, _DRAG_IN_PAGE, moves)


def _best(figures, drag, moves):
    """For each figure, the median redraw of its best drag."""
    drags = [[median(figure.evaluate(drag, moves)) for figure in figures] for _ in range(DRAGS)]
    return list(map(min, zip(*drags, strict=True)))


def in_lab(browser, names=TIMED, moves=15):
    """The median milliseconds for each of the sample figures `names`, in JupyterLab."""
    with tempfile.TemporaryDirectory() as folder:
        nbformat.write(samples.notebook(names), Path(folder) / "timed.ipynb")
        with (
            harness.jupyterlab(folder) as address,
            harness.visit(browser, address("timed.ipynb")) as page,
        ):
            harness.run_all(page)
            found = page.locator(".em-widget:has(.noUi-handle)")
            times = _best([found.nth(i) for i in range(len(names))], _DRAG_IN_LAB, moves)
    return dict(zip(names, times, strict=True))


if __name__ == "__main__":
    with harness.chromium() as running:
        page_times, lab_times = in_page(running), in_lab(running)
    print(f"{'figure':16}{'page, ms':>10}{'JupyterLab, ms':>16}")
    for sample in TIMED:
        print(f"{sample:16}{page_times[sample]:10.1f}{lab_times[sample]:16.0f}")
