//! Exporting from a build script.

use std::path::{Path, PathBuf};

use modeshift_formats::{LoadOptions, load};
use modeshift_trusted::{Diagnostic, Result, printable};

use super::{ExportOptions, Tables};

/// Writes the tables of `system_file` to `tables.rs` in cargo's `OUT_DIR`, again whenever the file changes.
///
/// Cargo shows each warning. It fails the build, with the reason, unless the system is shown schedulable.
///
/// ```no_run
/// use modeshift_core::export::{ExportOptions, for_build_script};
///
/// let mut options = ExportOptions::default();
/// options.plan.set("trigger", "window")?;
/// options.target.timer = Some("25MHz".parse()?);
/// options.target.call_time = Some("20us".parse()?);
/// for_build_script("system.toml", &options);
/// # Ok::<(), modeshift_core::Diagnostic>(())
/// ```
pub fn for_build_script(system_file: impl AsRef<Path>, options: &ExportOptions) {
    print!("{}", instructions(system_file.as_ref(), options, std::env::var_os("OUT_DIR").map(PathBuf::from)));
}

/// What to tell cargo.
fn instructions(system_file: &Path, options: &ExportOptions, folder: Option<PathBuf>) -> String {
    let mut warnings = Vec::new();
    let error = write(system_file, options, folder, &mut warnings).err();
    let mut text = format!("cargo::rerun-if-changed={}\n", printable(&system_file.display().to_string()));
    for (kind, said) in
        warnings.iter().map(|warning| ("warning", warning)).chain(error.iter().map(|it| ("error", it)))
    {
        text.extend(said.to_string().lines().map(|line| format!("cargo::{kind}={line}\n")));
    }
    text
}

fn write(
    system_file: &Path,
    options: &ExportOptions,
    folder: Option<PathBuf>,
    warnings: &mut Vec<Diagnostic>,
) -> Result<()> {
    let path = folder
        .ok_or_else(|| Diagnostic::new("there is no `OUT_DIR`, so this is no build script"))?
        .join("tables.rs");
    let mut reading = LoadOptions::default();
    reading.will_be_placed = options.plan.will_place()?;
    let loaded = load(system_file, &reading)?;
    warnings.extend(loaded.warnings);
    let tables = Tables::new(&loaded.system, options)?;
    warnings.extend_from_slice(tables.warnings());
    let written = std::fs::write(&path, tables.to_rust());
    written.map_err(|error| Diagnostic::new(format!("cannot write {}: {error}", path.display())))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cargo_is_told_of_each_warning_and_of_a_refusal() {
        let folder = tempfile::tempdir().unwrap();
        let (file, tables) = (folder.path().join("s.toml"), folder.path().join("tables.rs"));
        let build = |wcet: &str| {
            std::fs::write(
                &file,
                format!("processors = 1\ntick = '1ms'\n[[task]]\nperiod = 4\nwcet = '{wcet}'"),
            )
            .unwrap();
            instructions(&file, &ExportOptions::default(), Some(folder.path().to_owned()))
        };
        assert!(
            build("5ms").contains("\ncargo::error=the system is not shown schedulable") && !tables.exists()
        );
        let told = build("1.5ms");
        assert!(told.lines().skip(1).all(|line| line.starts_with("cargo::warning=")), "{told}");
        assert!(told.contains("rounded") && told.contains("allow nothing for the driver"), "{told}");
        assert!(std::fs::read_to_string(tables).unwrap().contains("pub static TABLE"));
    }

    #[test]
    fn a_placement_can_mend_a_long_deadline() {
        let (folder, mut options) = (tempfile::tempdir().unwrap(), ExportOptions::default());
        let file = folder.path().join("s.toml");
        std::fs::write(&file, "processors = 2\n[[task]]\nperiod = 4\ndeadline = 6\nwcet = 1").unwrap();
        let is_refused = |options: &ExportOptions| {
            instructions(&file, options, Some(folder.path().to_owned())).contains("cargo::error")
        };
        assert!(is_refused(&options));
        options.plan.set("placement", "partitioned").unwrap();
        assert!(!is_refused(&options));
    }
}
