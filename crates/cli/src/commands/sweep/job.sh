#!/bin/sh
# One job of `modeshift sweep --slurm`. Paths come as arguments, so that none is ever read as shell code.
# Arguments: the program, the experiment, the folder, and for a job of the array the number of shards.
if [ $# -eq 3 ]; then
    exec "$1" sweep "$2" --out "$3" --merge
fi
exec "$1" sweep "$2" --out "$3" --shard "$SLURM_ARRAY_TASK_ID/$4" --threads "${SLURM_CPUS_ON_NODE:-1}"
