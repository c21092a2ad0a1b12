"""`stationplan explore`: a finished run, changed by hand and judged again at once."""
