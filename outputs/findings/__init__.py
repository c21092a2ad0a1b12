"""What is to be said of a study, decided once for every writer: the terminal, the report and the maps."""
