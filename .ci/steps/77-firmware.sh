# The C libraries on the host, and the FreeRTOS port under QEMU. Nothing of FreeRTOS is in the repository.
install_packages cmake make g++ gcc-arm-none-eabi libnewlib-arm-none-eabi qemu-system-arm
rustup target list --installed 2>/dev/null | grep -qx thumbv7m-none-eabi || install_packages rustc-web rust-web-src
use_python pytest
cargo test --locked --quiet --package modeshift-c
cargo clippy --locked --package modeshift-c --profile firmware -- --deny warnings
cargo build --locked --quiet --package modeshift
timeout 900 python -B -m pytest --quiet -p no:cacheprovider .ci/firmware
