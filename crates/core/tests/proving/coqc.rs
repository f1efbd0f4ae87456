use std::process::Command;

/// What `coqc` prints for `source`, or its error.
pub fn run(source: &str) -> Result<String, String> {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("cases.v");
    std::fs::write(&file, source).unwrap();
    let output = Command::new("coqc")
        .args(["-noglob", "-Q", concat!(env!("CARGO_MANIFEST_DIR"), "/../../proofs"), "Modeshift"])
        .arg(&file)
        .output()
        .expect("coqc is installed");
    let text = |bytes| String::from_utf8(bytes).unwrap();
    if output.status.success() { Ok(text(output.stdout)) } else { Err(text(output.stderr)) }
}

pub fn list(items: impl IntoIterator<Item = String>) -> String {
    format!("[{}]", items.into_iter().collect::<Vec<_>>().join("; "))
}
