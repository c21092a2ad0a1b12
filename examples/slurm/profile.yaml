# A Snakemake profile for Slurm: stationplan run city.yaml -- --profile /path/to/this/folder
# Copy the folder and fill in what your cluster asks for. The rules declare their own threads, memory and time.
executor: slurm
jobs: 100
latency-wait: 60              # seconds for a shared file system to show a new file
slurm-init-seconds-before-status-checks: 10
# default-resources:
#   slurm_account: my-account
#   slurm_partition: short
# set-resources:              # for studies past 2,000 sites by 20,000 demand points
#   times: {mem_mb: 32000}
