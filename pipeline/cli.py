"""The `stationplan` command. Imports are late, so that each command loads only what it needs."""

import io
import sys
from collections.abc import Sequence
from pathlib import Path

import click

from pipeline import installation
from pipeline.errors import USER_ERRORS, RunError

A_PATH = click.Path(path_type=Path)


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(installation.version_of("stationplan"), prog_name="stationplan")
def commands() -> None:
    """Place fire engines, trucks and ambulances on a real road network."""


@commands.command()
@click.argument("studies", nargs=-1, required=True, type=A_PATH)
@click.option("--cores", "-c", type=click.IntRange(min=1), help="How many cores to use. Default: all.")
@click.option("--out", type=A_PATH, help="The results folder; with several studies, the folder of theirs.")
@click.pass_obj
def run(snakemake_arguments: list[str], studies: Sequence[Path], cores: int | None, out: Path | None) -> None:
    """Run one or more studies. What follows `--` goes to Snakemake."""
    from pipeline.commands.running import run_studies

    run_studies(studies, out, cores, snakemake_arguments)


@commands.command()
@click.argument("study", type=A_PATH)
def check(study: Path) -> None:
    """Read a study and its local files, and list every problem."""
    from pipeline.commands.check import check_study

    findings = check_study(study)
    for line in (*findings.notes, *(f"Warning: {warning}" for warning in dict.fromkeys(findings.warnings))):
        print(line)
    findings.problems.raise_any()
    print("No problems found.")


@commands.command()
@click.argument("folder", type=A_PATH)
@click.option("--place", help="A place whose roads, stations and demand are downloaded from OpenStreetMap.")
@click.option("--extract", type=A_PATH, help="An OpenStreetMap extract to take them from, or a layer of street lines.")
@click.option("--calls", type=A_PATH, help="A dispatch export. Alone, the roads around its calls are downloaded.")
@click.option("--stations", type=A_PATH, help="A file of your stations, in place of those on the map.")
def init(folder: Path, place: str | None, extract: Path | None, calls: Path | None, stations: Path | None) -> None:
    """Write a study that runs as it is; with no option, the example."""
    from pipeline.commands.starter import write_starter

    study = write_starter(folder, place, extract, calls, stations)
    print(f'Wrote {study}. Read it, then: stationplan run "{study}"')


@commands.command()
@click.argument("name", required=False)
def models(name: str | None) -> None:
    """List the models, or the options of one."""
    from pipeline.commands.catalogue import describe_model, model_lines

    print("\n".join(model_lines()) if name is None else describe_model(name))


@commands.command()
@click.argument("study", type=A_PATH)
@click.option("--out", type=A_PATH, help="The study's results folder, whose downloaded roads are used.")
def calibrate(study: Path, out: Path | None) -> None:
    """Fit the distribution of response times to a call log, and print the study's keys."""
    from pipeline.commands import calibrate as calibration
    from pipeline.commands.calibrate_report import describe
    from pipeline.study.loading import load_study

    file = load_study(study)
    print(describe(calibration.calibrate(file, out or Path("results", file.study.name))))


@commands.command()
@click.argument("study", type=A_PATH)
@click.option("--out", type=A_PATH, help="The results folder.")
@click.option("--port", type=click.IntRange(0, 65535), default=0, help="Default: any that is free.")
@click.option("--no-browser", is_flag=True, help="Only print the page's address.")
def explore(study: Path, out: Path | None, port: int, no_browser: bool) -> None:
    """Try changes on a map, and see their figures at once."""
    from pipeline.commands.exploring import explore_study

    explore_study(study, out, port, not no_browser)


@commands.command()
@click.argument("old", type=A_PATH)
@click.argument("new", type=A_PATH)
@click.option("--out", type=A_PATH, help="The GeoPackage of the changes. Default: changes.gpkg in NEW.")
def compare(old: Path, new: Path, out: Path | None) -> None:
    """Say what changed between two results folders."""
    from pipeline.commands.compare import compare_results

    print("\n".join(compare_results(old, new, out or new / "changes.gpkg")))


@commands.command("qgis-plugin")
@click.argument("file", type=A_PATH, required=False)
@click.option("--out", type=A_PATH, help="The same as FILE.")
@click.option("--email", help="The publisher's address. plugins.qgis.org needs this and the next two.")
@click.option("--repository", help="The URL of the public source code.")
@click.option("--tracker", help="The URL where faults are reported.")
def qgis_plugin(file: Path | None, out: Path | None, **addresses: str | None) -> None:
    """Write the zip that QGIS installs as a plug-in."""
    from outputs.qgis_plugin import AddressError, write_plugin_zip
    from pipeline.store import replacing

    path = file or out or Path()
    path = path / "stationplan-qgis.zip" if path.is_dir() else path
    try:
        with replacing(path) as draft:
            missing = write_plugin_zip(draft, **addresses)
    except AddressError as error:
        raise click.UsageError(str(error)) from None
    print(f"Wrote {path}. In QGIS: Plugins > Manage and Install Plugins > Install from ZIP.")
    if missing:
        print(f"To publish it on plugins.qgis.org, also give {', '.join(f'--{name}' for name in missing)}.")


def main(arguments: Sequence[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    ours = list(sys.argv[1:] if arguments is None else arguments)
    split = ours.index("--") if "--" in ours else len(ours)
    try:
        commands(ours[:split], prog_name="stationplan", obj=ours[split + 1 :])
    except (*USER_ERRORS, RunError, OSError) as error:
        print(f"stationplan: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, USER_ERRORS) else 1)
