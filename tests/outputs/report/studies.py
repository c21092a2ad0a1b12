"""Studies of unusual shapes, made from the sample town, and a reader for the page."""

import tempfile
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import numpy as np

from outputs.report.page import write_report
from solvers.results import Cover, Plan, ScoredPlan
from tests.outputs.sample import compared, sample_results, summarised


class Page(HTMLParser):
    """The text of a report, and its tables as rows of cell texts under their id or class."""

    def __init__(self, results):
        super().__init__()
        self.parts, self.tables, self.tags, self.cell, self.skipping = [], {}, [], None, False
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "report.html")
            write_report(path, summarised(results))
            self.feed(path.read_text(encoding="utf-8"))
        self.text = " ".join("".join(self.parts).split())

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.tags.append((tag, attributes))
        self.skipping = tag in ("style", "script")
        if tag == "table":
            self.rows = []
            self.tables.setdefault(attributes.get("id", attributes.get("class")), []).append(self.rows)
        elif tag == "tr":
            self.rows.append([])
        elif tag in ("td", "th"):
            self.cell = len(self.parts)
        if tag in ("small", "td", "th", "div"):
            self.parts.append(" ")

    def handle_endtag(self, tag):
        self.skipping = False
        if tag in ("td", "th"):
            self.rows[-1].append(" ".join("".join(self.parts[self.cell :]).split()))

    def handle_data(self, data):
        if not self.skipping:
            self.parts.append(data)

    def row(self, table, first):
        return next(row[1:] for row in self.tables[table][0] if row[0] == first)


def with_plans(results, **plans):
    return compared(replace(results, plans=results.plans | plans))


def changed(scored, **fields):
    return replace(scored, plan=replace(scored.plan, **fields))


def reaching(scored, share, **fields):
    """The plan with this share of calls in time, for every type."""
    fields = {"expected_coverage": share, "simulated_coverage": share} | fields
    types = {name: replace(one, **fields) for name, one in scored.evaluation.types.items()}
    return replace(scored, evaluation=replace(scored.evaluation, types=types))


def one_type(scored, row):
    plan, cover = scored.plan, scored.plan.cover
    name = plan.types[row]
    cover = Cover(cover.covered, cover.within[[row]], None, cover.travel_min[[row]], cover.nearest[[row]])
    plan = replace(plan, types=(name,), counts=plan.counts[[row]], cover=cover, cost=300_000.0 * plan.counts[row].sum())
    return ScoredPlan(plan, evaluation=replace(scored.evaluation, types={name: scored.evaluation.types[name]}))


def three_points():
    """Times 1, 1 and 28 minutes with weights 1, 1 and 8, and no call data."""
    results = sample_results(types=("engine",), calls=False)
    demand = results.demand.iloc[:3].assign(weight=[1.0, 1.0, 8.0], out_of_reach=[None, None, "28 minutes away"])
    ones = np.ones((1, 3), dtype=np.int64)
    cover = Cover(np.array([True, True, False]), ones, ones, np.array([[1.0, 1.0, 28.0]]), 0 * ones)
    counts = np.array([[1, 0, 0, 0, 0, 0]])
    plan = Plan("mclp", "optimal", ("engine",), "covered weight", 0, 2, 2, counts=counts, cover=cover)
    return summarised(replace(results, demand=demand, plans={"best": ScoredPlan(plan)}, sweeps={}, today=None))
