"""The tables of a plan's change from today, by first-due area, district and fifth."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from outputs.findings.harm import order_of_loss
from outputs.summary import AgainstToday, GroupFigures, Summary
from outputs.words import number

_FIFTHS = {"1": "Lowest fifth", "2": "Second fifth", "3": "Middle fifth", "4": "Fourth fifth", "5": "Highest fifth"}


class ChangeTable(NamedTuple):
    subject: str
    """A vehicle type, or a target."""
    heading: str
    rows: list[tuple[str, GroupFigures]]
    """The worst loser first, but fifths in their order."""

    @property
    def worst(self) -> tuple[str, GroupFigures]:
        return min(self.rows, key=lambda row: order_of_loss(row[1]))


def change_tables(
    summary: Summary, against: AgainstToday, site_names: Mapping[str, str], with_targets: bool
) -> Iterator[ChangeTable]:
    for subject, _, kind, groups in against.tables(with_targets):
        rows = sorted(groups.items(), key=lambda row: order_of_loss(row[1]))
        if kind == "area":
            yield ChangeTable(subject, "First-due area", [(site_names[site], row) for site, row in rows])
        elif kind == "district":
            yield ChangeTable(subject, "District", rows)
        else:
            named = [(f"{_FIFTHS[name]}: {_span(row)}", row) for name, row in groups.items()]
            yield ChangeTable(subject, f"Fifth by {summary.rank_by}", named)


def _span(fifth: GroupFigures) -> str:
    return " to ".join(dict.fromkeys(map(number, (fifth.lowest, fifth.highest))))
