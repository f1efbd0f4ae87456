//! Finds the example files to bundle.

fn main() {
    // `bundled` is a link, which `cargo package` follows. A checkout without links has a plain file there.
    let root = std::path::PathBuf::from(std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default());
    let folder = root.join(if root.join("bundled").is_dir() { "bundled" } else { "../../examples" });
    println!("cargo::rustc-env=MODESHIFT_EXAMPLES={}", folder.display());
    println!("cargo::rerun-if-changed=build.rs");
}
