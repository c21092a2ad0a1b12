"""Where the benchmarks and the tests find the real cities and published instances. See docs/benchmark-data.md."""

import os
from pathlib import Path

VARIABLE = "STATIONPLAN_DATA"
DATA = Path(os.environ.get(VARIABLE) or Path(__file__).resolve().parents[2] / "shared" / "data").absolute()
ABSENT = f"the city and benchmark data is not in {DATA}. Set {VARIABLE}; docs/benchmark-data.md lists the sources"
