#!/usr/bin/env bash
# Runs a command while a one-node Slurm is up, and stops it afterwards.
#
# The cluster has its own configuration, key and folders. It lives in a network namespace that has only loopback, so
# it can neither meet a Slurm that the machine already runs nor be reached from outside.
set -euo pipefail

[ "$(id -u)" -eq 0 ] || exec sudo "$0" "$@"
if [ "${1:-}" != --inside ]; then
    exec unshare --net --uts "$0" --inside "$@"
fi
shift
ip link set lo up
# Slurm resolves names with AI_ADDRCONFIG, which finds nothing while 127.0.0.1 is the only address.
ip address add 127.0.0.2/8 dev lo
# The daemons listen on the address of the host name.
hostname localhost

home=$(mktemp -d)
daemons=()
stop() {
    local status=$? daemon
    [ $status -eq 0 ] || tail -n 20 "$home"/*.log >&2 || true
    [ ${#daemons[@]} -lt 3 ] || timeout 10 scancel --user root || true
    for daemon in "${daemons[@]}"; do
        kill "$daemon" 2>/dev/null || true
        wait "$daemon" || true
    done
    rm -rf "$home"
}
trap stop EXIT
trap 'exit 1' INT TERM

# Starts a daemon. They are stopped in the opposite order.
start() {
    "$@" >"$home/$(basename "$1").log" 2>&1 &
    daemons=($! "${daemons[@]}")
}

wait_until() {
    for _ in $(seq 300); do
        "$@" && return
        sleep 0.1
    done
    echo "gave up waiting for: $*" >&2
    return 1
}

node_is_idle() { [ "$(sinfo --noheader --format %T 2>/dev/null)" = idle ]; }

chmod 755 "$home"
mkdir "$home/state" "$home/spool"
unset "${!SLURM_@}" "${!SBATCH_@}"
export SLURM_CONF=$home/slurm.conf
cat >"$SLURM_CONF" <<EOF
ClusterName=modeshift
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=$home/munge.socket
StateSaveLocation=$home/state
SlurmdSpoolDir=$home/spool
SlurmctldPidFile=$home/slurmctld.pid
SlurmdPidFile=$home/slurmd.pid
PlugStackConfig=$home/plugstack.conf
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4
PartitionName=test Nodes=localhost Default=YES MaxTime=5 State=UP
EOF

(umask 077 && head -c 128 /dev/urandom >"$home/munge.key")
start /usr/sbin/munged --foreground --socket "$home/munge.socket" --key-file "$home/munge.key" \
    --pid-file "$home/munged.pid" --seed-file "$home/munged.seed"
wait_until test -S "$home/munge.socket"
start /usr/sbin/slurmctld -D
start /usr/sbin/slurmd -D
wait_until node_is_idle
"$@"
