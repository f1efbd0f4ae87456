install_packages slurmctld slurmd slurm-client munge iproute2
build_debug
timeout 300 .ci/slurm/cluster.sh .ci/slurm/test.sh "$PWD/target/debug/modeshift"
