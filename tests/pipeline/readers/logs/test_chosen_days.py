from datetime import date, timedelta

import pytest

from pipeline.errors import StudyError
from pipeline.study.demand_keys import DemandSettings
from pipeline.study.messages import checked
from tests.pipeline.readers.studies import read_demand, refusal, says, written


def log(folder, more=""):
    """January has 2 calls a day, and February 6 on every odd day."""
    days = [date(2024, 1, 1) + timedelta(number) for number in range(60)]
    calls = [(day, hour) for day in days for hour in range(8, 10 if day.month == 1 else 8 + day.day % 2 * 6)]
    rows = "".join(f"{number},{day} {hour}:10,15.5,45.5,a\n" for number, (day, hour) in enumerate(calls, 1))
    return written(folder, "calls.csv", f"incident,time,lon,lat,kind\n{rows}{more}")


@pytest.mark.parametrize(
    ("keys", "calls", "days"),
    [
        ({"until": "2024-01-31"}, 62, 31),
        ({"since": "2024-02-01"}, 90, 29),
        ({"since": "2024-02-02", "until": "2024-02-06"}, 12, 5),
        ({"since": "2024-02-01", "until": "2030-01-01", "where": {"kind": "a"}}, 90, 29),
        ({"since": "2024-02-01", "days": 15}, 90, 15),
    ],
)
def test_the_rates_are_those_of_the_chosen_days(tmp_path, keys, calls, days):
    demand, _, said = read_demand(calls=log(tmp_path), **keys)
    assert (demand.weight.sum(), len(demand.log.minute), demand.log.days) == (calls, calls, days)
    assert demand.calls_per_day.sum() == pytest.approx(calls / days)
    assert says(said.warnings, f"{152 - calls} of 152 calls are left out")


def test_a_call_belongs_to_the_day_on_which_it_began(tmp_path):
    rows = "900,2024-01-31 23:59,15.6,45.5,a\n900,2024-02-01 00:02,15.6,45.5,a\n901,,15.6,45.5,a\n"
    keys = {"calls": log(tmp_path, rows), "incident_field": "incident"}
    assert read_demand(**keys, until="2024-01-31")[0].weight.sum() == 63
    demand, _, said = read_demand(**keys, since="2024-02-01")
    assert demand.weight.tolist() == [90] and says(said.warnings, "1 of them for having no date")


def test_days_that_cannot_be_chosen(tmp_path):
    path = log(tmp_path)
    assert says(refusal(read_demand, calls=path, since="2025-01-01"), "from 2024-01-01 to 2024-02-29")
    assert says(refusal(read_demand, calls=path, since="2024-02-01", days=60), "only 29 days")
    undated = written(tmp_path, "undated.csv", "lon,lat\n15.5,45.5\n")
    assert says(refusal(read_demand, calls=undated, since="2024-02-01", days=3), "has no dates")
    for keys, words in [
        ({"since": 2024}, "not a date"),
        ({"until": "01/02/2024"}, "like 2024-01-31"),
        ({"since": "2024-02-01", "until": "2024-01-01"}, "is after until"),
    ]:
        with pytest.raises(StudyError, match=words):
            checked(DemandSettings, {"calls": path} | keys)


def test_a_log_of_bare_calls_warns_of_a_step_in_its_rate_until_the_days_are_chosen(tmp_path):
    days = [date(2024, 1, 1) + timedelta(number) for number in range(60)]
    rows = "".join(f"{day} {hour}:10,15.5,45.5\n" for day in days for hour in range(6 * day.month**2 - 1))
    path = written(tmp_path, "calls.csv", f"time,lon,lat\n{rows}")
    assert says(read_demand(calls=path)[2].warnings, "on 2024-02-01, calls go from 5.0 to 23.0 a day")
    assert not says(read_demand(calls=path, since="2024-02-01")[2].warnings, "changed")
