"""Puts the parts of the report into the templates."""

from functools import cache, partial
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from outputs import palette, verdicts
from outputs.report import log_charts, tables, words
from outputs.report.answer import best_with_more_vehicles, plan_views, rankings
from outputs.report.curves import response_curves
from outputs.report.dot_maps import atlas_of
from outputs.report.late_map import late_map
from outputs.report.map_frame import WIDTH
from outputs.report.scenarios import scenario_sets
from outputs.report.standards import largest_force, met, standards_of
from outputs.report.sweeps import in_time, sweep_views
from outputs.report.trade_offs import trade_offs_of
from outputs.report.worth import next_station_map, worth_of
from outputs.results import StudyResults
from solvers.results import NEARLY_AS_GOOD

ROWS_PER_TABLE, ROWS_PER_PAGE = 150, 2000
"""Longer tables are cut, and say so. The second limit holds for each kind of table, over all plans."""
_FILTERS = (
    *("number", "percent", "fixed", "signed", "points", "counted", "listed", "cell", "heading"),
    *("fine_points", "sentence", "hourly", "banded"),
)


def write_report(path: Path, results: StudyResults) -> None:
    atlas = atlas_of(results)
    site_places = None if atlas is None else atlas.site_places
    views, advice = plan_views(results, site_places), results.advice
    today = next((view for view in views if view.name == results.today and view.services), None)
    featured = next((view for view in views if advice and view.name == advice.recommended), None)
    trade_offs = trade_offs_of(results, site_places)
    told = {curve.name for curve in trade_offs if curve.whole}
    table_count = sum(len(view.services) for view in views) + len(results.sweeps)
    labels = tables.site_labels(results)
    page = _templates().get_template("page.html")
    text = page.render(
        results=results,
        summary=results.summary,
        atlas=atlas,
        map_width=WIDTH,
        palette=palette,
        views=views,
        today=today,
        labels=labels,
        site_names=dict(zip(results.sites["id"], labels, strict=True)),
        records=results.summary.get("records"),
        validation={name: check for name, check in (results.summary.get("validation") or {}).items() if check["calls"]},
        log=log_charts,
        late_map=late_map,
        rankings=rankings(results, views),
        advice=advice,
        featured=featured,
        choices=len(advice.plans) + sum(map(len, advice.trade_offs.values())) if advice else 0,
        larger=best_with_more_vehicles(advice),
        standards=standards_of(results, views),
        largest_force=largest_force,
        met=met,
        losing=tables.losing,
        trade_offs=trade_offs,
        worth=worth_of(today or featured),
        next_station_map=next_station_map,
        nearly_as_good=NEARLY_AS_GOOD,
        futures=tables.future_rows(results, views),
        best_in_future=tables.best_in_future,
        sweeps=[sweep for sweep in sweep_views(results) if sweep.name not in told],
        type_gains=verdicts.type_gains,
        covers_nothing=verdicts.covers_nothing,
        scenario_sets=scenario_sets(results),
        beyond=tables.out_of_reach(results),
        most_rows=min(ROWS_PER_TABLE, max(ROWS_PER_PAGE // max(table_count, 1), 10)),
        response_curves=partial(response_curves, results),
        station_rows=tables.station_rows,
        district_rows=tables.district_rows,
        stations_of=tables.stations_of,
        in_time=in_time,
    )
    path.write_text(text, encoding="utf-8", errors="replace")


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader("outputs.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {name: getattr(words, name) for name in _FILTERS}
    return templates
