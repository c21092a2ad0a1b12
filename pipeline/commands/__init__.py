"""What each `stationplan` command does, and the commands that write the manual's reference pages."""
