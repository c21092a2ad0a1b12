"""The base model of Huang, Fan and Cheu."""

from solvers.models.covering.reliable import BudgetOptions, ReliableModel


class MultiVehicle(ReliableModel[BudgetOptions]):
    """Places every type at once, so that most weight has a free vehicle of each type within its standard.

    With x_tj the vehicles of type t at site j, v_it = 1 where point i has enough of them, and y_i = 1 where it
    is covered (Huang, Fan and Cheu 2007). With one type, y_i takes the place of v_it, and `cover` has no t.

        maximise    sum_i weight_i y_i
        subject to  cover[i, t]:    b_ti v_it <= sum_{j in N_ti} x_tj
                    all_met[i, t]:  y_i <= v_it,  y_i and v_it in {0, 1}
                    limit_count:    sum_j x_tj <= count_t,  x_tj <= per_site_t

    N_ti holds the sites from which type t reaches i within its standard. The load near i is rho_ti = service hours x
    `call_share` x calls per day in M_ti / 24, where M_ti holds the points whose trip to i passes the same test. b_ti is
    the smallest b >= 1 with 1 - (rho_ti / b)^b >= `alpha`. With `availability: erlang` it is the smallest b whose
    Erlang loss at that load is at most 1 - `alpha` (Marianov and ReVelle 1996).

    - `budget` replaces the fleet limits with sum_t cost_t sum_j x_tj <= budget.
    - `serves_as: {als: bls}` counts an ALS unit towards b of BLS too, wherever it meets the BLS standard at its own
      speed and delay. Each b still comes from that type's own calls, so let the `call_share` of BLS include the ALS
      calls. A type counts only as those that it names itself.
    - A point marked `critical` needs `backup` more vehicles of each type, so that it keeps its cover with so many out
      of service. They may stand at one site.
    """

    name = "multi_vehicle"
    summary = "Most weight with a free vehicle of every type in reach, for a fleet or a budget"
    options_type = BudgetOptions
