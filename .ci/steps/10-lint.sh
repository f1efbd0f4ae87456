cargo fmt --all --check
cargo clippy --locked --workspace --all-targets -- --deny warnings
RUSTDOCFLAGS='--deny warnings' cargo doc --locked --no-deps --lib
python3 .ci/import_circles.py crates/*/src
