"""What a redraw costs the server: HoloViews through a stream, beside new data for a plain Bokeh figure.

Run: python benchmarks/charts.py
Both are given the same new numbers. The views that a click redraws are plain Bokeh because of the difference.
"""

from collections.abc import Iterator
from functools import partial
from itertools import cycle

import numpy as np
from bokeh.document import Document
from bokeh.models import ColumnDataSource
from bokeh.plotting import figure
from common import print_table, timed

from orbitpool import evaluate, load_study
from orbitpool.missions.earth.analyses.coverage import coverage_map
from orbitpool.present import charts, maps
from orbitpool.present.charts import Look, Series
from orbitpool.study.earth import FALLBACK_EPOCH
from orbitpool_app.views.base import streamed


def rows() -> Iterator[tuple[object, ...]]:
    study, rng = load_study("california"), np.random.default_rng(0)
    ground = maps.MapGrid.of(study.region, 240)
    values = coverage_map(study, evaluate(study), ground.points).values["mean_tag_h"]
    starts = np.sort(rng.uniform(0, 120, 1000))
    passes = np.column_stack([starts, starts + 0.1, rng.integers(0, 20, 1000)])
    cases = {
        "Front, 300 designs": (
            lambda y: charts.front(range(300), y, 0, "Satellites", "TAG"),
            rng.uniform(1, 9, 300),
        ),
        "Map": (lambda each: maps.coverage(ground, each, "TAG"), values),
        "Timeline, 1,000 passes": (
            lambda each: charts.timeline([(each, "#000")], [], 20, (0, 120), FALLBACK_EPOCH),
            passes,
        ),
        "Loss curve": (lambda y: charts.lines([Series(range(10), y)], "Lost", "Gap", 3), np.arange(1.0, 11)),
    }
    for name, (chart, data) in cases.items():
        pane, send = streamed(chart, data, name, Look("bokeh"))
        pane.get_root(Document())
        versions = cycle([data * 1.01, data])
        source, plain = ColumnDataSource({"y": data.ravel()}), figure()
        plain.scatter("y", "y", source=source)
        Document().add_root(plain)
        changes = (send, lambda each, source=source: source.update(data={"y": each.ravel()}))
        ours_s, plain_s = (timed(partial(lambda f, v: f(next(v)), f, versions), 21)[0] for f in changes)
        yield name, f"{1e3 * ours_s:.0f}", f"{1e3 * plain_s:.2f}"


if __name__ == "__main__":
    print_table(("View", "HoloViews (ms)", "Plain Bokeh (ms)"), rows())
