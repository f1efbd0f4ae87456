build_debug
out=target/linux
mkdir -p $out
modeshift=target/debug/modeshift

# The tick loop's port links with neither `std` nor an allocator.
build() { rustc --edition 2024 -C panic=abort --out-dir $out -L $out "$@"; }
build --crate-type rlib --crate-name modeshift_kernel crates/kernel/src/lib.rs
module() { echo "#[path = \"$PWD/examples/tick_loop/$1.rs\"] pub mod $1;"; }
{ cat .ci/no_std_proof.rs; module port; module tables; } |
    build --crate-type staticlib --crate-name port --extern modeshift_kernel -

.ci/linux/other-system.sh

# Without privileges, `run` refuses and names the mend, and a best effort says what it is.
unprivileged=(prlimit --rtprio=0 --memlock=65536)
[ "$(id -u)" -ne 0 ] || unprivileged+=(setpriv --bounding-set=-sys_nice,-ipc_lock)
short=(run examples/avionics.toml --for 20ms --execution 0.01 --overrun-probability 0 --json)
status=0
"${unprivileged[@]}" $modeshift "${short[@]}" 2>$out/refusal || status=$?
[ $status -eq 2 ]
grep -q 'refuses SCHED_FIFO.*cannot lock its memory' $out/refusal
"${unprivileged[@]}" $modeshift "${short[@]}" --best-effort >$out/report 2>$out/warnings || [ $? -eq 1 ]
grep -q '"scheduling":"ordinary"' $out/report
grep -q 'no deadline is guaranteed' $out/warnings

status=0
$modeshift "${short[@]}" >/dev/null 2>$out/refusal || status=$?
if [ $status -eq 2 ]; then
    echo "SKIPPED, the real-time example and the latency: $(head -1 $out/refusal)"
    return
fi

# Columns: the policy, raises, torn records, whole ones, and the last update, which follows the last raise.
timeout 60 target/debug/examples/torn_records | tee $out/torn
awk 'NF == 7 && $2 > 0 && $5 == 12 && ($1 == "drop") == ($3 > 0) { good++ } END { exit good != 3 }' $out/torn
# Under the lock: the policy, raises, those that found a job inside, torn records, whole ones, and faults.
awk 'NF == 6 && $2 >= 40 && $3 >= 30 && $4 == 0 && $5 >= 80 && $6 == 0 { good++ } END { exit good != 3 }' $out/torn

# Shown, not judged: a shared machine has no steady latency.
install_packages rt-tests
timeout 60 python3 .ci/linux/latency.py $modeshift --seconds 2
