#!/usr/bin/env bash
# Checks the workspace as it is off Linux, with only the host's toolchain. In a copy, the conditions on Linux and
# Unix are made false, and their interfaces get names that do not exist. Dependencies are still the host's.
set -euo pipefail
root=target/other-system
# A folder of its own keeps cargo from taking the copy's crates for the real ones.
copy=$root/copy
rm -rf $root
mkdir -p $copy
tar --create --exclude=./target --exclude=./.git . | tar --extract --directory $copy
mv $copy/Cargo.{toml,lock} $root
sed -i 's|"crates/|"copy/crates/|g' $root/Cargo.toml
find $copy -name '*.rs' -print0 | xargs -0 sed -i -E \
    -e 's/target_os = "linux"/target_os = "none"/g' \
    -e 's/cfg(!?)\((not\()?unix\)/cfg\1(\2target_os = "none")/g' \
    -e 's/\bos::(unix|linux)\b/os::absent/g' -e 's/\blibc::/absent::/g'
cargo check --locked --manifest-path $root/Cargo.toml --target-dir target --bins --examples --test threads
