#!/usr/bin/env bash
# Lariat with one GPU per rank. Set both counts to the number of GPUs in a node. The arguments are Lariat's:
#   sbatch --nodes=2 jobs/gpu.sbatch sample data.csv --method admm -o result.h5
# With the argument "scaling" it runs jobs/scaling.sh on those GPUs instead, after a first run of that has built it.
#SBATCH --job-name=lariat
#SBATCH --ntasks-per-node=4
#SBATCH --gpus-per-node=4
#SBATCH --cpus-per-task=4
#SBATCH --time=00:30:00
set -euo pipefail

if [[ ${1:-} == scaling ]]; then
  PATH=$PWD/build/venv/bin:$PATH exec jobs/scaling.sh --no-build --points 32768 --individuals 131072 --rows 200000 "${@:2}"
fi

# Every rank sees all of its node's GPUs, and takes one by its place in the node.
srun --mpi=pmix "${LARIAT:-build/lariat}" devices --device cuda
srun --mpi=pmix --cpus-per-task="$SLURM_CPUS_PER_TASK" "${LARIAT:-build/lariat}" "$@" --device cuda
