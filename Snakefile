# study -> roads and points -> travel times -> calibration -> sets and scenarios -> plans -> scores -> outputs
#
# A working file is named by a digest of its job's settings, input files and the package version
# (pipeline/workflow/graph.py), so a job runs exactly when its file is missing, and no user's text reaches a shell.

from pipeline.workflow.rules import Rules

study = Rules(workflow, config)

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
    input: study.target
    localrule: True


rule roads:
    output: "roads/{key}.npz"
    input: study.inputs
    params: python=study.python
    threads: study.threads
    resources: mem_mb=study.megabytes, runtime=study.minutes
    shell: "{params.python:q} -P -m pipeline.workflow.worker {wildcards.key} {threads}"


use rule roads as points with:
    output: "points/{key}.npz"

use rule roads as reach with:
    output: "reach/{key}.npz"

use rule roads as times with:
    output: "times/{key}.npz"

use rule roads as onward with:
    output: "onward/{key}.npz"

use rule roads as calibration with:
    output: "calibration/{key}.npz"

use rule roads as sets with:
    output: "sets/{key}.npz"

use rule roads as scenarios with:
    output: "scenarios/{key}.npz"

use rule roads as optima with:
    output: "optima/{key}.npz"

use rule roads as plan with:
    output: "plan/{key}.npz"

use rule roads as score with:
    output: "score/{key}.npz"

# The results themselves are not outputs, since Snakemake deletes those before a job starts.
use rule roads as outputs with:
    output: "outputs/{key}.npz"
