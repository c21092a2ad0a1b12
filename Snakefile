# study -> roads and points -> travel times -> calibration -> sets and scenarios -> plans -> scores -> outputs
#
# `{key}` is a digest of a job's settings, its input files and the code (pipeline/workflow/graph.py). So a job runs
# exactly when its file is missing, and no user's text reaches a shell. Each rule runs the function that
# pipeline/workflow/runner.py lists for it, and takes its shell command and resources from the rule `roads`.

from pipeline.workflow.rules import Rules

study = Rules(workflow, config)

# `of("times")` is the files of that rule that a job reads: none, where its study or plan has no use for them.
of = study.files_of
network = of("roads", "reach")

workdir: study.folder

wildcard_constraints:
    key="[0-9a-f]{16}",

onstart:
    study.starting()

onsuccess:
    study.succeeded()

onerror:
    study.failed()


rule all:
    """The whole study."""
    input: outputs=study.target
    localrule: True

rule roads:
    """Read or download the roads, and build the network."""
    output: "roads/{key}.npz"
    params: python=study.python
    threads: study.one_thread
    resources: mem_mb=study.megabytes, runtime=study.minutes
    shell: "{params.python:q} -P -m pipeline.workflow.worker {wildcards.key} {threads}"

use rule roads as points with:
    """Read the demand points, their calls and the sites."""
    input: roads=of("roads")
    output: "points/{key}.npz"

use rule roads as reach with:
    """Extend the network to the sites and hospitals that lie outside the study area."""
    input: roads=of("roads"), points=of("points")
    output: "reach/{key}.npz"

use rule roads as times with:
    """Route from every site to every demand point, or read the study's own matrix."""
    input: roads=network, points=of("points")
    output: "times/{key}.npz"
    threads: study.several_threads

use rule roads as onward with:
    """Route onward from the scenes of calls, and to and from the hospitals."""
    input: roads=network, points=of("points"), times=of("times")
    output: "onward/{key}.npz"
    threads: study.several_threads

use rule roads as calibration with:
    """Fit the distribution of response times to the call log."""
    input: roads=network, points=of("points"), times=of("times"), onward=of("onward")
    output: "calibration/{key}.npz"

use rule roads as scenarios with:
    """Read or reroute the travel times of some scenarios of a set."""
    input: roads=network, points=of("points"), times=of("times")
    output: "scenarios/{key}.npz"
    threads: study.several_threads

use rule roads as sets with:
    """Sum the calls in each demand point's neighbourhood M_i, for one response standard."""
    input: roads=network, points=of("points"), times=of("times"), onward=of("onward"), calibration=of("calibration")
    output: "sets/{key}.npz"
    threads: study.several_threads

use rule roads as optima with:
    """Find the best coverage in each of some scenarios, from which regret is measured."""
    input:
        roads=network, points=of("points"), times=of("times"), onward=of("onward"), calibration=of("calibration"),
        sets=of("sets"), scenarios=of("scenarios"),
    output: "optima/{key}.npz"

use rule roads as plan with:
    """Solve one plan, or a part of its sweep."""
    input:
        roads=network, points=of("points"), times=of("times"), onward=of("onward"), calibration=of("calibration"),
        sets=of("sets"), scenarios=of("scenarios"), optima=of("optima"),
    output: "plan/{key}.npz"

use rule roads as score with:
    """Evaluate a plan: its calls in time, the values of its sites, and every scenario and future."""
    input:
        roads=network, points=of("points"), times=of("times"), onward=of("onward"), calibration=of("calibration"),
        sets=of("sets"), scenarios=of("scenarios"), optima=of("optima"), plan=of("plan"),
    output: "score/{key}.npz"

# The output only lists the result files. Snakemake deletes outputs before a job starts, and old results must stay.
use rule roads as outputs with:
    """Compare the plans, and publish summary.json, the report, the GeoPackage and the QGIS project."""
    input:
        roads=network, points=of("points"), times=of("times"), onward=of("onward"), calibration=of("calibration"),
        sets=of("sets"), scenarios=of("scenarios"), scores=of("score"),
    output: "outputs/{key}.npz"
    threads: study.several_threads
