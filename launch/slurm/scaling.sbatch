#!/usr/bin/env bash
# Measures strong and weak scaling, from one rank up to all of the job's, into scaling-JOB.json.
# Submit it with pmc on the PATH, from the file system that your runs will use:
#
#     sbatch --nodes=4 --ntasks-per-node=32 launch/slurm/scaling.sbatch
#
# Arguments go to `pmc bench`. PMC_LAUNCHER is what starts the ranks, as in run.sbatch.
#
#SBATCH --job-name=pmc-scaling
#SBATCH --time=0:30:00
#SBATCH --exclusive
set -euo pipefail

read -ra launcher <<<"${PMC_LAUNCHER:-srun}"
"${launcher[@]}" pmc bench --output "scaling-$SLURM_JOB_ID.json" "$@"
