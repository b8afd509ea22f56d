#!/usr/bin/env bash
# Lariat on whole CPU nodes, whose cores the ranks divide. The arguments are Lariat's:
#   sbatch --nodes=4 jobs/cpu.sbatch sample data.csv --method admm -o result.h5
#   sbatch --nodes=16 jobs/cpu.sbatch sample parts/ --data-layout sharded -o result.h5
# LARIAT is the program's path, and LAUNCHER is srun (default) or mpirun.
#SBATCH --job-name=lariat
#SBATCH --ntasks-per-node=2
#SBATCH --exclusive
#SBATCH --mem=0
#SBATCH --time=00:30:00
set -euo pipefail

cores=${SLURM_CPUS_PER_TASK:-$((SLURM_CPUS_ON_NODE / SLURM_NTASKS_PER_NODE))}
lariat=("${LARIAT:-build/lariat}" "$@" --device cpu --threads "$cores")
if [[ ${LAUNCHER:-srun} == mpirun ]]; then
  flags=(--oversubscribe --bind-to none)
  ((EUID != 0)) || flags+=(--allow-run-as-root)
  mpirun "${flags[@]}" -n "$SLURM_NTASKS" "${lariat[@]}"
else
  srun --mpi=pmix --cpus-per-task="$cores" "${lariat[@]}"
fi
