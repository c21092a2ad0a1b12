"""Cover that fades with the response time, and survival."""

from dataclasses import replace

import numpy as np
from pydantic import Field

from solvers.arrays import Floats
from solvers.models.gradual.best_site_model import BestSiteModel
from solvers.models.parts.decay_curves import DecayModel, DecayOptions, DecayT
from solvers.planning.model import OneTypeOptions
from solvers.problem.curves import Decay, SurvivalChoice, survival_curve
from solvers.results import Plan

GRID_TIMES = 4097
QUADRATURE_NODES = 32


class Fading(DecayModel[DecayT], BestSiteModel[DecayT]):
    unit = "weight x degree of cover"

    def make_worth(self) -> Floats:
        return self.decay(self.problem.response_min(self.vehicle))


class Gradual(Fading[DecayOptions]):
    """A point is covered to the degree that the decay gives at its response time from the nearest staffed site.

        maximise  sum_i w_i max over staffed j of decay(t_ji)

    In the linear form, c_i1 > c_i2 > ... are the degrees that the sites give i, and y_ik is 1 with c_ik or more:

        maximise    sum_i sum_k w_i (c_ik - c_i,k+1) y_ik
        subject to  cover[i, k]:  y_ik <= y_i,k-1 + the sum of x_j over the sites that give c_ik,  0 <= y_ik <= 1

    The paper counts every point once, and uses a sigmoid; here points have their weights.
    """

    name = "gradual"
    summary = "The most weight covered, where cover fades between an inner and an outer time"
    source = "Karasakal and Karasakal 2004, as in Li et al. 2011, eqs. 64-69"
    options_type = DecayOptions


class StochasticGradualOptions(DecayOptions):
    radius_spread: float = Field(0.25, ge=0, le=1)
    """The inner and the outer time are each uniform within this share of their value, either way."""


class StochasticGradual(Fading[StochasticGradualOptions]):
    """`gradual` where the inner time r1 and the outer time r2 are random and independent: callers differ in patience.

        maximise  sum_i w_i max over staffed j of c(t_ji)
        c(t) = P(r1 >= t) + E[(r2 - t) / (r2 - r1), where r1 < t < r2]

    That is the linear decay; another takes the place of the fraction. c is integrated numerically.
    The linear form, with y_ik and cover[i, k], is that of `gradual`.
    """

    name = "stochastic_gradual"
    summary = "The most weight covered, where cover fades between two times that are themselves random"
    source = "Drezner, Drezner and Goldstein 2010, as in Li et al. 2011, section 2.8"
    options_type = StochasticGradualOptions

    def make_worth(self) -> Floats:
        decay, spread = self.decay, self.options.radius_spread
        if not spread:
            return super().make_worth()
        grid = np.linspace(decay.inner_min * (1 - spread), decay.outer_min * (1 + spread), GRID_TIMES)
        # Rounding must not let a later response be worth more.
        cover = np.minimum.accumulate(_expected_cover(decay, spread, grid))
        return np.interp(self.problem.response_min(self.vehicle), grid, cover, right=0)


def _expected_cover(decay: Decay, spread: float, minutes: Floats) -> Floats:
    """By Gauss-Legendre quadrature over the inner times below each time and the outer times above it."""
    nodes, weights = np.polynomial.legendre.leggauss(QUADRATURE_NODES)
    nodes, weights = (nodes + 1) / 2, weights / 2
    (inner_low, inner_high), (outer_low, outer_high) = np.outer(
        [decay.inner_min, decay.outer_min], [1 - spread, 1 + spread]
    )
    inner_to, outer_from = minutes.clip(inner_low, inner_high), minutes.clip(outer_low, outer_high)
    inner_below = (inner_to - inner_low) / (inner_high - inner_low) if inner_high else minutes > 0
    outer_above = (outer_high - outer_from) / (outer_high - outer_low)
    inner = (inner_low + np.outer(inner_to - inner_low, nodes))[:, :, None]
    outer = (outer_high - np.outer(outer_high - outer_from, nodes))[:, None, :]
    way = (minutes[:, None, None] - inner) / np.maximum(outer - inner, 1e-300)
    between = decay.shape(way.clip(0, 1)) @ weights @ weights
    return np.asarray((1 - inner_below) * decay.shape(np.zeros(1)) + inner_below * outer_above * between)


class MslpOptions(OneTypeOptions):
    survival: SurvivalChoice = "de_maio"
    """The chance of survival by response time: de_maio, valenzuela, larsen, or a table `{minutes: chance}`."""


class Mslp(BestSiteModel[MslpOptions]):
    """Each patient is reached from the nearest staffed site, and survives with the chance that the curve gives.

        maximise  sum_i w_i max over staffed j of survival(t_ji)

    The objective counts survivors only where the weights count cardiac arrests, so the report and the maps call it
    weight x chance of survival. `survival_share` in the summary is the objective over the total weight, which has a
    meaning with any weights. For survivors a year, give a class of call a target with `survival`.
    The linear form, with y_ik and cover[i, k], is that of `gradual`.
    """

    name = "mslp"
    summary = "The best chance of surviving a cardiac arrest, over all the demand"
    source = "Erkut, Ingolfsson and Erdogan 2008, as described in Li et al. 2011, section 2.2"
    unit = "expected survivors"
    options_type = MslpOptions

    def make_worth(self) -> Floats:
        return survival_curve(self.options.survival)(self.problem.response_min(self.vehicle))

    def annotate(self, plan: Plan) -> Plan:
        return replace(plan, details={"survival_share": (plan.objective or 0.0) / (float(self.weight.sum()) or 1)})
