"""The manual's page of study keys: `python -m pipeline.commands.key_reference docs/study-keys.md`."""

import sys
from pathlib import Path

from pipeline.commands.catalogue import options_of, table_row
from pipeline.study.schema import Study

NOTE = "<!-- Written by `python -m pipeline.commands.key_reference docs/study-keys.md`, from the settings classes. -->"


def reference_page() -> str:
    lines = [
        "# Study keys",
        "",
        "Every key of [the study file](study-file.md). `NAME` stands for a name of your own, and `[]` for each entry",
        "of a list. A plan's keys are the options of [its model](models/reference/README.md).",
    ]
    keys = list(options_of(Study))
    for block, field in Study.model_fields.items():
        lines += ["", f"## `{block}`", "", " ".join((field.description or "").split())]
        inner = [key for key in keys if key.key.startswith((f"{block}.", f"{block}["))]
        if inner:
            lines += ["", "| Key | Default | Meaning |", "|---|---|---|"]
            lines += [table_row(f"`{key}`", default and f"`{default}`", meaning) for key, default, meaning in inner]
    return "\n".join([*lines, "", NOTE, ""])


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(reference_page(), encoding="utf-8", newline="\n")
