"""`stationplan explore`: run the study if it needs it, then serve the page until Ctrl-C."""

import threading
import webbrowser
from pathlib import Path

from pipeline.commands.running import run_studies
from pipeline.explore import server
from pipeline.explore.finished_run import open_run
from pipeline.explore.session import Session
from pipeline.study.loading import load_study


def explore_study(path: Path, out: Path | None, port: int, open_browser: bool) -> None:
    # Before the run, so that a port in use is heard of at once.
    with server.reserve(port) as reserved:
        run_studies([path], out, None, [])
        file = load_study(path)
        serving = server.serve(Session(open_run(file, out or Path("results", file.study.name))), reserved)
        address = server.address(reserved)
        print(f"The page is at this address, until you press Ctrl-C:\n{address}", flush=True)
        if open_browser:
            # A browser in the terminal would not return before it has the page.
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        serving.run()
