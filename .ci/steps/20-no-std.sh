# A static library with its own panic handler and no allocator does not link if `std` or `alloc` is in it.
out=target/no-std
mkdir -p $out
build() { rustc --edition 2024 -O -C panic=abort --deny warnings --out-dir $out -L $out "$@"; }
build --crate-type rlib --crate-name modeshift_kernel --forbid unsafe_code crates/kernel/src/lib.rs
rustfmt --check --edition 2024 .ci/no_std_proof.rs
clippy-driver --edition 2024 -C panic=abort --deny warnings --emit metadata --out-dir $out -L $out \
    --crate-type staticlib --extern modeshift_kernel .ci/no_std_proof.rs
build --crate-type staticlib --extern modeshift_kernel .ci/no_std_proof.rs

# The proof must be able to fail.
for library in alloc std; do
    if { cat .ci/no_std_proof.rs; echo "pub extern crate $library;"; } |
        build --crate-type staticlib --crate-name control --extern modeshift_kernel - 2>$out/control.log; then
        echo "the proof does not notice $library" >&2
        exit 1
    fi
    grep -Eq 'no global memory allocator|duplicate lang item' $out/control.log
done
