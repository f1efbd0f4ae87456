#!/usr/bin/env bash
# Tests `sweep --slurm` of the program given as the argument. Run it through cluster.sh.
set -euo pipefail
modeshift=$1
experiment=$(realpath "$(dirname "$0")/../../experiments/quick.toml")
scratch=$(mktemp -d)
trap '[ $? -eq 0 ] || tail -n 5 "$scratch"/*/slurm-*/*.log >&2; rm -rf "$scratch"' EXIT
trap 'echo "failed: $BASH_COMMAND" >&2' ERR
cd "$scratch"

wait_for_jobs() {
    timeout 60 sh -c 'while [ -n "$(squeue --noheader)" ]; do sleep 0.2; done'
}

equals_local_run() {
    diff --recursive --exclude 'trials-*' --exclude 'slurm-*' local "$1"
}

sinfo --version
"$modeshift" sweep "$experiment" --out local >/dev/null
test -s local/summary.csv

echo "the merge of a job array equals a local run, whatever the folder is called and though the file is gone"
folder="it's \$(touch ran) 100%j"
cp "$experiment" copy.toml
"$modeshift" sweep copy.toml --out "$folder" --slurm --shards 4 --sbatch=--cpus-per-task=2
rm copy.toml
wait_for_jobs
equals_local_run "$folder"
grep -q 'Shard 4/4 is complete' "$folder/slurm-1/shard-4.log"
test ! -e ran

echo "the merge waits for the array, and names a shard that was cancelled"
scontrol update PartitionName=test State=DOWN
read -r _ _ _ array _ <<<"$("$modeshift" sweep "$experiment" --out cancelled --slurm --shards 3)"
squeue --noheader --name modeshift-merge --format %E | grep -q "^afterany:${array}_"
scancel "${array}_2"
scontrol update PartitionName=test State=UP
wait_for_jobs
grep -q 'from shard 2 of 3' cancelled/slurm-1/merge.log
test ! -e cancelled/summary.csv

echo "a second submission runs only what is missing"
before=$(cksum cancelled/trials-[13]-of-3.jsonl)
"$modeshift" sweep "$experiment" --out cancelled --slurm --shards 3
wait_for_jobs
equals_local_run cancelled
test "$(cksum cancelled/trials-[13]-of-3.jsonl)" = "$before"

echo "what Slurm refuses, and another experiment's folder, end with status 2 and no job"
refused() {
    local status=0
    "$modeshift" sweep --slurm "${@:2}" 2>error.txt || status=$?
    test $status -eq 2 && grep -q "$1" error.txt && test -z "$(squeue --noheader)"
}
refused 'invalid partition' "$experiment" --sbatch=--partition=absent
echo 'seed = 2' >other.toml
refused 'a different experiment' other.toml --out local
