#!/usr/bin/env bash
# Lariat with one GPU per rank. Set both counts to the number of GPUs in a node. The arguments are Lariat's:
#   sbatch --nodes=2 jobs/gpu.sbatch sample data.csv --method admm -o result.h5
#SBATCH --job-name=lariat
#SBATCH --ntasks-per-node=4
#SBATCH --gpus-per-node=4
#SBATCH --cpus-per-task=4
#SBATCH --time=00:30:00
set -euo pipefail

# Every rank sees all of its node's GPUs, and takes one by its place in the node.
srun --mpi=pmix "${LARIAT:-build/lariat}" devices --device cuda
srun --mpi=pmix --cpus-per-task="$SLURM_CPUS_PER_TASK" "${LARIAT:-build/lariat}" "$@" --device cuda
