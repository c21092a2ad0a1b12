"""The maximal covering location problem."""

from solvers.models.covering.covering_model import CoveringModel
from solvers.models.parts.one_type import OneTypeModel
from solvers.planning.model import OneTypeOptions


class Mclp(OneTypeModel[OneTypeOptions], CoveringModel[OneTypeOptions]):
    """A point is covered when one vehicle stands in N_i. Vehicles are taken to be always free.

    maximise    sum_i w_i y_i
    subject to  cover[i]:  y_i <= n_i,  y_i in {0, 1}
    """

    name = "mclp"
    summary = "The most weight within the standard of a vehicle"
    source = "Church and ReVelle 1974, as in Li et al. 2011, eqs. 4-7"
    options_type = OneTypeOptions
    most_useful = 1
