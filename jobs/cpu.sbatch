#!/usr/bin/env bash
# Lariat on CPU nodes. The arguments are Lariat's:
#   sbatch --nodes=4 jobs/cpu.sbatch sample data.csv --method admm -o result.h5
# LARIAT is the program's path, and LAUNCHER is srun (default) or mpirun.
#SBATCH --job-name=lariat
#SBATCH --ntasks-per-node=2
#SBATCH --time=00:30:00
set -euo pipefail

lariat=("${LARIAT:-build/lariat}" "$@" --device cpu --threads "${SLURM_CPUS_PER_TASK:-1}")
if [[ ${LAUNCHER:-srun} == mpirun ]]; then
  flags=(--oversubscribe --bind-to none)
  ((EUID != 0)) || flags+=(--allow-run-as-root)
  mpirun "${flags[@]}" -n "$SLURM_NTASKS" "${lariat[@]}"
else
  srun --mpi=pmix --cpus-per-task="${SLURM_CPUS_PER_TASK:-1}" "${lariat[@]}"
fi
