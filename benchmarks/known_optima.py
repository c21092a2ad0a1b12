"""The values that the benchmarks must reach. docs/benchmark-data.md names the instances' sources."""

ORLIB_GRAPHS = [f"pmed{number}" for number in (*range(1, 21), 38)]
# fmt: off
ORLIB_OPTIMA = {
    # Beasley (1985).
    "p_median": [5819, 4093, 4250, 3034, 1355, 7824, 5631, 4445, 2734, 1255, 7696,
                 6634, 4374, 2968, 1729, 8162, 6999, 4809, 2845, 1789, 11060],
    # Solved exactly from the same files. Some lists give 35 for pmed13, a radius that takes 32 sites where p is 30.
    "p_center": [127, 98, 93, 74, 48, 84, 64, 55, 37, 20, 59, 51, 36, 26, 18, 47, 39, 28, 18, 13, 29],
}
# fmt: on

US_FLEETS = range(50, 101, 10)
US_BEST_KNOWN = {
    "NewYork": [1_153_640, 1_288_174, 1_396_333, 1_481_434, 1_539_992, 1_574_256],
    "Bronx": [1_205_051, 1_290_635, 1_348_232, 1_376_061, 1_384_376, 1_385_099],
}
"""The covered weights of Maximo, Cordeau and Nascimento (2023)."""
