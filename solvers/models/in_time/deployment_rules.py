"""What a deployment of one type must keep to: the shared limits, and enough of today's vehicles where they are."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solvers.arrays import Bools, Ints
from solvers.problem.limits import Limits


@dataclass(frozen=True, eq=False)
class Rules:
    limits: Limits
    today: Ints
    keep: int = 0
    """How many of today's vehicles must stay."""

    @property
    def fleet(self) -> int:
        return int(self.limits.fleet[0])

    @cached_property
    def most(self) -> Ints:
        return np.asarray(self.limits.most[0])

    def with_fleet(self, fleet: int) -> "Rules":
        return replace(self, limits=replace(self.limits, fleet=np.array([float(fleet)])))

    def kept(self, counts: Ints) -> int:
        return int(np.minimum(counts, self.today).sum())

    def allow(self, counts: Ints) -> bool:
        return self.limits.allow(counts[None]) and self.kept(counts) >= self.keep

    def room(self, counts: Ints) -> Bools:
        return np.asarray(self.limits.room(counts[None])[0])

    @cached_property
    def keepable(self) -> Ints:
        """[site]: today's vehicles that can stay, at the sites that let most do so."""
        can_stay, required = np.minimum(self.today, self.most), self.limits.required
        surplus = np.lexsort((-can_stay, ~required))[int(min(self.limits.max_sites, len(required))) :]
        can_stay[surplus] = 0
        return np.asarray(can_stay)

    @property
    def most_kept(self) -> int:
        newly_required = np.count_nonzero(self.limits.required & (self.today == 0))
        return int(min(self.keepable.sum(), self.fleet - newly_required))

    def moves(self, counts: Ints, whole_site: bool = False) -> Bools:
        """[staffed site, site]: where one vehicle can go from there; or all of them, to a site that has none."""
        staffed = np.flatnonzero(counts)
        here, today = counts[staffed, None], self.today[staffed, None]
        moved = here if whole_site else np.ones_like(here)
        closes = moved == here
        allowed = (counts + moved <= self.most) & ~(closes & self.limits.required[staffed, None])
        allowed &= len(staffed) - closes + (counts == 0) <= self.limits.max_sites
        lost = np.minimum(here, today) - np.minimum(here - moved, today)
        regained = np.minimum(counts + moved, self.today) - np.minimum(counts, self.today)
        allowed &= self.kept(counts) - lost + regained >= self.keep
        allowed[np.arange(len(staffed)), staffed] = False
        return np.asarray(allowed & (here > 1) & (counts == 0) if whole_site else allowed)

    def every(self, most_entries: int) -> list[Ints] | None:
        """Every allowed deployment, or None where listing them takes more than so many numbers."""
        sites = len(self.today)
        stays = np.minimum(self.today, self.most) * (self.keep > 0)
        removals = _multisets(stays, stays.sum() - self.keep, most_entries)
        if removals is None:
            return None
        found: list[Ints] = []
        for removed in removals:
            base = stays - np.bincount(removed, minlength=sites)
            # Nothing is put back where it was taken away, so that no deployment comes up twice.
            additions = _multisets((self.most - base) * (base == stays), self.fleet - base.sum(), most_entries)
            if additions is None:
                return None
            most_entries -= len(additions) * sites
            found += [base + np.bincount(added, minlength=sites) for added in additions]
        return [counts for counts in found if self.allow(counts)]


def _multisets(room: Ints, size: int, most_entries: int) -> list[tuple[int, ...]] | None:
    """The ways to pick up to `size` sites, each at most `room` times. None where they are too many."""
    if size < 0:
        return []
    sites, times = np.flatnonzero(room).tolist(), room.tolist()
    after = {site: at for at, site in enumerate(sites)}
    found: list[tuple[int, ...]] = [()]
    level = found[:]
    for length in range(size):
        shorter, level = level, []
        for picked in shorter:
            first = after[picked[-1]] + (picked.count(picked[-1]) >= times[picked[-1]]) if picked else 0
            level += [(*picked, site) for site in sites[first:]]
            if (len(found) + len(level)) * max(len(room), length) > most_entries:
                return None
        found += level
    return found if len(found) * len(room) <= most_entries else None
