"""What a point asks for: so many vehicles within reach."""

from dataclasses import dataclass

import numpy as np

from solvers.arrays import Bools, Ints


@dataclass(frozen=True, eq=False)
class Need:
    """One condition on every point: at least `needed` vehicles within reach."""

    reach: dict[int, Bools]
    """For each type that counts, by its row in the deployment: [site, point]. Usually there is one."""
    needed: Ints
    """[point]; zero asks nothing of that point."""

    def within(self, counts: Ints) -> Ints:
        """[point]: the vehicles that count."""
        total = np.zeros(len(self.needed), dtype=np.int64)
        for kind, reach in self.reach.items():
            staffed = np.flatnonzero(counts[kind])
            total += np.einsum("j,ji->i", counts[kind, staffed], reach[staffed])
        return total

    @property
    def nonzeros(self) -> int:
        return sum(int(np.count_nonzero(reach)) for reach in self.reach.values())

    def at(self, points: Ints | Bools) -> "Need":
        return Need({kind: reach[:, points] for kind, reach in self.reach.items()}, self.needed[points])


def like_points(needs: tuple[Need, ...]) -> tuple[Ints, Ints]:
    """The first point of each group that has the same N_i and b_i in every need, and each point's group."""
    parts = []
    for need in needs:
        parts += [np.packbits(reach, axis=0).T for reach in need.reach.values()]
        parts.append(need.needed.astype(np.int32)[:, None].view(np.uint8))
    keys = np.ascontiguousarray(np.concatenate(parts, axis=1))
    _, first, group = np.unique(keys.view(f"V{keys.shape[1]}").ravel(), return_index=True, return_inverse=True)
    return first, group
