from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from tests.pipeline.readers.studies import MATRIX, read_demand, refusal, says, written

# A Wednesday afternoon, and the Monday after.
MOMENTS = [datetime(2024, 1, 31, 13, 45), datetime(2024, 2, 5, 0, 30)]
MINUTES = [2 * 1440 + 13 * 60 + 45, 7 * 1440 + 30]


def log(folder, times, header="time"):
    return written(folder, "calls.csv", f"{header};lon;lat\n" + "".join(f"{time};15.5;45.5\n" for time in times))


@pytest.mark.parametrize(
    "spelling",
    [
        *("%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%S.000+08:00", "%Y/%m/%d %H:%M:%S", "%d/%m/%Y %H:%M", "%d.%m.%y %H.%M"),
        *("%m/%d/%Y %I:%M:%S %p", "%d %b %Y %H:%M", "%a, %B %d, %Y %I:%M %p", "%d-%b-%y %H:%M", "%Y%m%d%H%M%S"),
        *("%Y年%m月%d日 %H:%M", "%d/%m/%Y %Hh%M", "%d%b%Y:%H:%M:%S", "%Y-%m-%d %H:%M:%S CET"),
    ],
)
def test_dates_in_any_usual_spelling(tmp_path, spelling):
    demand, _, said = read_demand(calls=log(tmp_path, [moment.strftime(spelling) for moment in MOMENTS[::-1]]))
    assert (demand.log.minute.tolist(), demand.log.days, said.warnings) == (MINUTES, 6, [])


def test_serial_numbers_and_utc(tmp_path):
    serials = [(moment - datetime(1899, 12, 30)) / timedelta(days=1) for moment in MOMENTS]
    assert read_demand(calls=log(tmp_path, serials))[0].log.minute.tolist() == MINUTES
    seconds = [(moment - datetime(1970, 1, 1)) // timedelta(seconds=1) for moment in MOMENTS]
    for times in (seconds, [1000 * second for second in seconds], [f"{moment.isoformat()}Z" for moment in MOMENTS]):
        demand, _, said = read_demand(calls=log(tmp_path, times))
        assert demand.log.minute.tolist() == MINUTES and says(said.warnings, "UTC")


@pytest.mark.parametrize("clock", ["%H:%M", "%H%M", "%I:%M:%S %p"])
def test_a_date_column_beside_a_time_column(tmp_path, clock):
    times = [moment.strftime(f"%Y-%m-%d;{clock}") for moment in MOMENTS]
    assert read_demand(calls=log(tmp_path, times, "Date;Time"))[0].log.minute.tolist() == MINUTES
    path = log(tmp_path, times, "dag;klok")
    assert says(refusal(read_demand, calls=path), "demand.time_field")
    assert read_demand(calls=path, time_field=["dag", "klok"])[0].log.minute.tolist() == MINUTES


def test_a_workbook_has_dates_of_its_own(tmp_path):
    pd.DataFrame({"Received": MOMENTS, "lon": 15.5, "lat": 45.5}).to_excel(tmp_path / "a.xlsx", index=False)
    assert read_demand(calls=tmp_path / "a.xlsx")[0].log.minute.tolist() == MINUTES


def test_day_and_month_are_never_guessed(tmp_path):
    path = log(tmp_path, ["01/02/2024 10:00", "03/02/2024 10:00"])
    assert says(refusal(read_demand, calls=path), "calls.csv", "01/02/2024", "demand.day_first")
    assert read_demand(calls=path, day_first=True)[0].log.days == 3
    assert read_demand(calls=path, day_first=False)[0].log.days == 61
    path = log(tmp_path, ["13/02/2024 10:00", "02/14/2024 10:00"])
    assert says(refusal(read_demand, calls=path), "day first in row 2", "month first in row 3")
    assert says(refusal(read_demand, calls=path, day_first=True), "row 3", "demand.day_first")


def test_calls_without_a_place_or_date_still_count_in_the_rates(tmp_path):
    rows = ["2024-01-01 08:00,15,45", "2024-01-02 09:00,15,45", ",15,45", "2024-01-02 07:00,16,45"]
    rows += ["2024-01-01 10:00,,", "2024-01-01 11:00,0,0", "2024-01-01 12:00,withheld,45", "End of report,,"]
    demand, places, said = read_demand(calls=written(tmp_path, "a.csv", "\n".join(["time,lon,lat", *rows])))
    assert (demand.weight.tolist(), places.lon.tolist()) == ([3, 1], [15, 16])
    assert demand.calls_per_day == pytest.approx([7 / 2 * 3 / 4, 7 / 2 / 4])
    assert demand.log.point.tolist() == [0, 1, 0]
    assert says(said.notes, "7 calls over 2 days")
    assert says(said.warnings, "3 calls (rows 6, 7, 8) without a place", "count in the rates")
    assert says(said.warnings, "1 call (row 4) without a date") and says(said.warnings, "row 9", "left out")


def test_the_week_profile_allows_for_weekdays_that_a_month_has_five_times(tmp_path):
    days = [datetime(2024, 1, 1) + timedelta(days=day) for day in range(31)]
    times = [day + timedelta(hours=8) for day in days] + [day.replace(hour=23) for day in days if day.weekday() == 5]
    expected = np.zeros((7, 24))
    expected[:, 8] = expected[5, 23] = 7 * 24 / 8
    # So many calls that the pattern is no chance.
    assert read_demand(calls=log(tmp_path, times * 300))[0].log.week_profile == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize("seed", range(5))
def test_the_chance_of_a_short_log_is_not_taken_for_busy_hours(tmp_path, seed):
    minutes = np.random.default_rng(seed).integers(0, 28 * 1440, 120)
    times = [datetime(2024, 1, 1) + timedelta(minutes=int(minute)) for minute in minutes]
    # The bare counts have a variance of 168 / 120.
    assert read_demand(calls=log(tmp_path, times))[0].log.week_profile.var() < 0.1


def test_a_stray_year_cannot_shrink_the_rates_unnoticed(tmp_path):
    times = [datetime(2024, 1, 1, 8) + timedelta(hours=6 * call) for call in range(39)]
    path = log(tmp_path, [*times, datetime(2004, 1, 5, 9)])
    assert says(refusal(read_demand, calls=path), "2004-01-05", "row 41", "demand.days")
    assert read_demand(calls=path, days=10)[0].calls_per_day.sum() == pytest.approx(4)


def test_dates_alone_give_rates_but_no_hours(tmp_path):
    demand, _, said = read_demand(calls=log(tmp_path, ["2024-01-01", "2024-01-04"], "date"))
    assert (demand.calls_per_day.tolist(), demand.log) == ([0.5], None)
    assert says(said.warnings, "no times of day")


def test_a_row_for_every_vehicle_sent_is_suspected(tmp_path):
    assert says(read_demand(calls=log(tmp_path, MOMENTS * 3))[2].warnings, "4 calls have the time and place of another")


ZONED = """time,lon,lat,zone,kind
2024-01-01 08:00,15.001,45.001,007,Aid
2024-01-01 09:00,15.002,45.001,007,aid
2024-01-01 10:00,15.003,45.001,007,Fire
2024-01-02 11:00,15.2,45.2,b,Aid
"""


def test_calls_are_summed_by_cell_or_by_zone_and_chosen_by_kind(tmp_path):
    path = written(tmp_path, "a.csv", ZONED)
    for keys in ({"cell_m": 1000}, {"id": "zone"}):
        demand, places, _ = read_demand(calls=path, **keys)
        assert (demand.calls_per_day.tolist(), places.lon.tolist()) == ([1.5, 0.5], [15.002, 15.2])
    demand, _, _ = read_demand(MATRIX, calls=path, id="zone", where={"kind": "AID"}, calls_per_year=365 * 6)
    assert (demand.ids, demand.calls_per_day.tolist()) == (("007", "b"), [4, 2])
    assert says(refusal(read_demand, MATRIX, calls=path), "demand.id")
    assert says(refusal(read_demand, calls=path, where={"kind": "Flood"}), "'Flood'", "'Fire'", "demand.where")


def test_where_keeps_the_logs_period_unless_it_picks_one(tmp_path):
    rows = [
        f"2024-03-{day:02} {hour:02}:30,15.5,45.5,{'Fire' if day in (2, 5) and not hour else 'Aid'},{1 + (day > 5)}"
        for day in range(1, 11)
        for hour in range(12)
    ]
    path = written(tmp_path, "calls.csv", "\n".join(["time,lon,lat,type,half", *rows]))
    rare, _, said = read_demand(calls=path, where={"type": "Fire"})
    assert (rare.calls_per_day.sum(), said.warnings) == (pytest.approx(2 / 10), [])
    early, _, said = read_demand(calls=path, where={"half": "1"})
    assert early.calls_per_day.sum() == pytest.approx(12)
    assert says(said.warnings, "5 days", "demand.days")
