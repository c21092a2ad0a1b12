"""`stationplan explore`: a finished run, changed by hand and evaluated again at once."""
