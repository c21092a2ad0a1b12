"""Every known value of two public instances, through `stationplan run`. A unit of distance stands for a minute."""

import csv
import math

import pytest
import yaml

from tests.town import summary_of


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def write_table(path, header, rows):
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([header, *rows])


def expected_values(folder):
    for row in rows_of(folder / "expected.csv"):
        yield row["model"], dict(pair.split("=") for pair in row["parameters"].split(";")), float(row["value"])


def run(command, folder, **study):
    files = {"name": "known", "sites": {"file": "sites.csv"}, "yardstick": {"simulation": False}}
    (folder / "study.yaml").write_text(yaml.safe_dump(files | study), encoding="utf-8")
    command("run", "study.yaml", "--out", "out")
    return summary_of(folder / "out")["plans"]


def proven(plan, **swept):
    (point,) = [point for point in plan.get("sweep", [plan]) if all(point[key] == swept[key] for key in swept)]
    assert point["status"] == "optimal"
    return point


def test_the_55_nodes_of_swain(shared, tmp_path, command):
    folder = shared / "benchmarks" / "swain55"
    nodes = rows_of(folder / "nodes.csv")
    at = {node["id"]: (int(node["x"]), int(node["y"])) for node in nodes}
    write_table(tmp_path / "demand.csv", ["id", "weight"], [(node["id"], node["population"]) for node in nodes])
    write_table(tmp_path / "sites.csv", ["id"], [(name,) for name in at])
    trips = [(one, other, math.dist(at[one], at[other])) for one in at for other in at]
    write_table(tmp_path / "times.csv", ["from", "to", "minutes"], trips)
    alphas = {"alpha": [0.85, 0.9, 0.95, 0.97, 0.99]}
    plans = run(
        command,
        tmp_path,
        roads={"matrix": "times.csv", "same_places": True},
        demand={"file": "demand.csv", "calls_per_year": 22 * 365},
        vehicles={f"r{radius}": {"standard_min": radius, "service_min": 45, "per_site": 3} for radius in (10, 15)},
        plans={
            "qmalp": {
                "model": "q_malp",
                "vehicle": "r15",
                "sweep": {"alpha": [0.85, 0.9, 0.95], "count": [4, 5, 6, 8]},
            },
            "qmalp_node_count": {"model": "q_malp", "vehicle": "r15", "count": 1, "sweep": alphas},
            "malp_node_count": {"model": "malp2", "vehicle": "r15", "count": 1, "sweep": alphas},
            "mclp": {"model": "mclp", "vehicle": "r10", "count": 5},
            "lscp": {"model": "lscp", "vehicle": "r15"},
        },
    )
    checked = 0
    for name, given, value in expected_values(folder):
        if name.endswith("node_count"):
            found = proven(plans[name], alpha=float(given["alpha"]))["points_needing"][given["b"]]
        elif name == "qmalp":
            found = proven(plans[name], alpha=float(given["alpha"]), count=int(given["p"]))["objective"]
        else:
            found = proven(plans[name])["objective"]
        assert found == value, (name, given)
        checked += 1
    assert checked == 40


def test_the_tracts_of_san_francisco(shared, tmp_path, command):
    folder = shared / "benchmarks" / "spopt_sf"
    for name, columns in (("demand.csv", ["id", "weight"]), ("sites.csv", ["id"])):
        write_table(tmp_path / name, columns, [[row[key] for key in columns] for row in rows_of(folder / name)])
    trips = [(row["site"], row["demand"], float(row["metres"]) / 1000) for row in rows_of(folder / "distances.csv")]
    write_table(tmp_path / "times.csv", ["from", "to", "minutes"], trips)
    known = list(expected_values(folder))
    plans = run(
        command,
        tmp_path,
        roads={"matrix": "times.csv"},
        demand={"file": "demand.csv"},
        vehicles={f"r{metres}": {"standard_min": metres / 1000, "count": 4} for metres in (5000, 8000)},
        plans={
            f"plan{number}": {"model": name, "vehicle": f"r{given.get('radius', 5000)}"}
            for number, (name, given, _) in enumerate(known)
        },
    )
    assert len(known) == 5
    for number, (name, _, value) in enumerate(known):
        in_metres = 1000 if name in ("p_median", "p_center") else 1
        assert proven(plans[f"plan{number}"])["objective"] * in_metres == pytest.approx(value, abs=1e-5)
