"""Puts the parts of the report into the templates."""

from functools import cache
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from outputs import palette, words
from outputs.findings import advice, by_type, doubt, harm, money, plans, sweeps, trust
from outputs.findings.survivors import survivors
from outputs.report import log_charts, tables
from outputs.report.answer import plan_views, rankings
from outputs.report.curves import response_curves
from outputs.report.dot_maps import atlas_of
from outputs.report.harm import change_tables
from outputs.report.late_map import late_map
from outputs.report.map_frame import WIDTH
from outputs.report.programme import programmes
from outputs.report.scenarios import scenario_sets
from outputs.report.standards import future_targets, largest_force, standards_of
from outputs.report.sweeps import SweepView
from outputs.report.trade_offs import trade_offs_of
from outputs.report.worth import Worth, next_station_map
from outputs.results import StudyResults

ROWS_PER_TABLE, ROWS_PER_PAGE = 150, 2000
"""Longer tables are cut, and say so. The second limit holds for each kind of table, over all plans."""
FEW_ROWS = 12
"""A table of no more rows starts unfolded."""
_FILTERS = (
    *("number", "percent", "fixed", "signed", "points", "counted", "listed", "cell", "heading"),
    *("fine_points", "in_points", "sentence", "hourly", "banded", "minutes_seconds", "goal_unit"),
)


def write_report(path: Path, results: StudyResults) -> None:
    atlas = atlas_of(results)
    site_places = None if atlas is None else atlas.site_places
    views, summary = plan_views(results, site_places), results.summary
    placed, ranked = {view.name: view for view in views if view.services}, rankings(results, views)
    today, featured = placed.get(summary.today or ""), placed.get(summary.recommended or "")
    leaders = [placed[ranking.leader.plan] for ranking in ranked.values() if ranking.leader]
    trade_offs = trade_offs_of(results, site_places)
    told = {curve.name for curve in trade_offs if curve.whole}
    table_count = sum(len(view.services) for view in views) + len(results.sweeps)
    labels = tables.site_labels(results)
    page = _templates().get_template("page.html")
    text = page.render(
        results=results,
        summary=summary,
        calls_a_year=round(365 * (summary.demand["calls_per_day"] or 0)),
        atlas=atlas,
        views=views,
        placed=placed,
        today=today,
        featured=featured,
        first_shown=featured or next(iter([*leaders, *placed.values()]), None),
        labels=labels,
        site_names=dict(zip(results.sites["id"], labels, strict=True)),
        records=summary.records,
        validation=trust.checks(summary),
        rankings=ranked,
        lead=list(advice.lead(summary, len(ranked) > 1, featured.vehicle_cost if featured else None)),
        standards=standards_of(summary),
        trade_offs=trade_offs,
        worth=Worth(valued, valued.scored.values) if (valued := today or featured) and valued.scored.values else None,
        programmes=programmes(views, site_places),
        future_targets=future_targets(summary),
        futures=tables.future_rows(results, views),
        sweeps=[SweepView(results, name) for name in results.sweeps if name not in told],
        scenario_sets=scenario_sets(results),
        beyond=tables.OutOfReach(results),
        most_rows=min(ROWS_PER_TABLE, max(ROWS_PER_PAGE // max(table_count, 1), 10)),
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
    templates.tests |= {"few": lambda count: count <= FEW_ROWS, "worse": plans.is_worse, "best_of": by_type.is_best}
    templates.globals |= {"advice": advice, "of_money": money, "of_plan": plans, "of_sweep": sweeps, "trust": trust}
    templates.globals |= {"harm": harm.harm, "worst_losers": harm.worst_losers, "change_tables": change_tables}
    templates.globals |= {"survivors": survivors, "of_doubt": doubt}
    templates.globals |= {"tables": tables, "log": log_charts, "palette": palette, "map_width": WIDTH}
    templates.globals |= {each.__name__: each for each in (late_map, next_station_map, largest_force, response_curves)}
    return templates
