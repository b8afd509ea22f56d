#!/usr/bin/env bash
# A run that may outlast its time limit. Two minutes before that it saves, stops, and goes back in the queue.
#   sbatch jobs/requeue.sbatch sample data.csv --method admm -o result.h5
# LARIAT is the program's path, and CHECKPOINT the checkpoint's.
#SBATCH --job-name=lariat
#SBATCH --ntasks-per-node=2
#SBATCH --exclusive
#SBATCH --mem=0
#SBATCH --time=04:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
set -uo pipefail

# The shell runs a trap only while it is in `wait`, so the job goes in the background. srun passes the signal on.
trap 'kill -USR1 "${job:-}"' USR1
cores=${SLURM_CPUS_PER_TASK:-$((SLURM_CPUS_ON_NODE / SLURM_NTASKS_PER_NODE))}
srun --mpi=pmix --cpus-per-task="$cores" "${LARIAT:-build/lariat}" "$@" --checkpoint "${CHECKPOINT:-lariat-$SLURM_JOB_ID.checkpoint}" &
job=$!
until
  wait "$job"
  status=$?
  ((status <= 128)) || ! kill -0 "$job" 2>/dev/null
do :; done
if ((status > 128)); then # The trap cut the last wait short.
  wait "$job"
  status=$?
fi

if ((status == 75)); then
  scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
