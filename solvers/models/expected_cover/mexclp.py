"""Each point counts by the chance that a vehicle in reach is free."""

import math

import numpy as np

from solvers.arrays import Floats
from solvers.models.parts.busy_fraction import BusyModel, BusyOptions
from solvers.models.parts.cover_layers import Layer, LayeredModel
from solvers.planning.model import OneTypeOptions


class Mexclp(BusyModel[BusyOptions], LayeredModel[BusyOptions]):
    """Every vehicle is busy the same share q of the time, independently of the others.

        maximise    sum_i sum_k w_i (1 - q) q^(k-1) y_ik,  which is  sum_i w_i (1 - q^n_i)
        subject to  cover[i]:  sum_k y_ik <= n_i,  0 <= y_ik <= 1

    A fleet that the calls would keep busy all the time has no plan.
    """

    name = "mexclp"
    summary = "The most expected covered weight, with one busy fraction for all vehicles"
    source = "Daskin 1983, as in Li et al. 2011, eqs. 25-29"
    unit = "expected covered weight"
    options_type = BusyOptions

    def availability(self, busy: float, fleet: int) -> Floats:
        """[vehicles in reach]: 1 - busy^n, as far as the fleet goes or the sum can tell the difference."""
        depth = 1 if busy == 0 else math.ceil(math.log(np.finfo(float).eps) / math.log(busy))
        return 1 - busy ** np.arange(max(1, min(depth, fleet)) + 1)

    def make_layers(self) -> list[Layer]:
        return [Layer(self.reach, self.weight, self.availability(self.busy, int(self.limits.fleet[0])))]


class Amexclp(Mexclp):
    """`mexclp` without independence: Larson's factor Q corrects each term for a fleet of p that shares one queue.

        maximise    sum_i sum_k w_i Q(p, q, k - 1) (1 - q) q^(k-1) y_ik
        subject to  cover[i]:  sum_k y_ik <= n_i,  0 <= y_ik <= 1

    Q is that of the paper, for calls that wait when all are busy. By default, the evaluation takes them as lost.
    """

    name = "amexclp"
    summary = "The most expected covered weight, corrected for vehicles being busy together"
    source = "Batta, Dolan and Krishnamurthy 1989, as in Li et al. 2011, eqs. 35-36"

    def availability(self, busy: float, fleet: int) -> Floats:
        from solvers.evaluation.hypercube.larson import log_all_busy

        # The first n terms add up to the chance that n vehicles picked at random are not all busy.
        vehicles = max(1, fleet)
        return np.asarray(-np.expm1(log_all_busy(vehicles, busy * vehicles, queue=True)))


class LocalMexclp(LayeredModel[OneTypeOptions]):
    """`mexclp` with the local busy fraction of `malp2`: the n_i vehicles in N_i share the load of M_i.

        maximise    sum_i sum_k w_i (r_i(k) - r_i(k-1)) y_ik,  which is  sum_i w_i r_i(n_i)
        subject to  cover[i]:     sum_k y_ik <= n_i,  0 <= y_ik <= 1
                    order[i, k]:  y_ik <= y_i,k-1,  and whole, where a later vehicle gains more than an earlier
        r_i(n) = 1 - (rho_i / n)^n  where n > rho_i, and 0 otherwise

    Where the first vehicles gain nothing, they have no y_ik, and the first that there is counts k times in `cover`.
    """

    name = "lr_mexclp"
    summary = "The most expected covered weight, with a busy fraction for each neighbourhood"
    source = "Sorensen and Church 2010, named in Li et al. 2011, section 2.4"
    unit = Mexclp.unit
    options_type = OneTypeOptions
    uses_neighbourhoods = True

    def make_layers(self) -> list[Layer]:
        load = self.problem.neighbourhood_load(self.vehicle)
        reliability = [np.zeros(len(load))]
        for near in range(1, max(1, int(self.limits.fleet[0])) + 1):
            reliability.append(1 - np.minimum(1, load / near) ** near)
            if reliability[-1].min() == 1:
                break
        return [Layer(self.reach, self.weight, np.stack(reliability, axis=1))]
