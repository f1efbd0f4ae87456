# What a real-time program compiles stays small, and still reads a system file and runs it.
crates() {
    cargo tree --locked --no-default-features --edges normal,build --prefix none --package "$1" | cut -d' ' -f1,2 | sort -u
}
count=$(crates modeshift-linux | wc -l)
echo "modeshift-linux has $count crates in its tree"
[ "$count" -le 35 ]
[ "$(crates modeshift-trusted | grep -o '^modeshift[a-z-]*' | xargs)" = 'modeshift-kernel modeshift-trusted' ]

small=(--locked --no-default-features --package modeshift-linux)
cargo clippy "${small[@]}" --all-targets -- --deny warnings
timeout 300 cargo test "${small[@]}" --test system_files
