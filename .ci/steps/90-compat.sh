# What was written against a release, or stored with it, still works. `cargo test` has run the Rust clients.
build_debug
use_wheel
for release in compat/release-*; do
    python -B compat/commands.py check target/debug/modeshift "$release"
    python -B compat/python_interface.py "$release/python.txt"
    timeout 120 python -B -m pytest --quiet -p no:cacheprovider "$release"
done

# The checks must be able to fail: on a lost key, a changed value, another exit status, and a lost option.
control=target/compat-control/release-1
notices() {
    rm -rf $control
    mkdir -p target/compat-control
    cp -r compat/release-1 $control
    sed -i "$1" $control/results.jsonl
    if python -B compat/commands.py check target/debug/modeshift $control >$control/log 2>&1; then return 1; fi
    shift
    for message in "$@"; do grep -qF "$message" $control/log || return 1; done
}
notices 's/"cut_short"/"cut"/; s/"response":\[2,6\]/"response":[2,5]/; s/"status":3/"status":0/; s/"--seed"/"--sed"/' \
    '.cut is gone' 'response[1] was 5, and is 6' 'the exit status was 0, and is 3' 'has no `--sed`'
notices 's/"priorities":"Audsley"/"priorities":"D-kC"/g' 'no longer corrected'
echo 'check takes speed=' >$control/python.txt
if python -B compat/python_interface.py $control/python.txt 2>$control/log; then exit 1; fi
grep -q 'no longer true: check takes speed=' $control/log
