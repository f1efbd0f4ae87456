//! The `modeshift` command.

fn main() -> std::process::ExitCode {
    modeshift::main(std::env::args_os(), None).into()
}
