//! Keeps the characters that could steer a terminal out of JSON and TOML.

use modeshift_trusted::diagnostic::is_steering;

/// Writes each control and direction character in the strings of compact JSON as `\uXXXX`, which reads back the same.
///
/// ```
/// let mut json = "[\"a\u{202e}b\"]".as_bytes().to_vec();
/// modeshift_formats::escape_steering(&mut json);
/// assert_eq!(json, br#"["a\u202eb"]"#);
/// ```
pub fn escape_steering(json: &mut Vec<u8>) {
    // JSON escapes those below the space by itself. A fold has no early exit, so it is vectorised.
    if json.iter().fold(0, |highest, &byte| byte.max(highest)) < 0x7f {
        return;
    }
    let mut escaped = String::with_capacity(json.len());
    for character in String::from_utf8_lossy(json).chars() {
        if is_steering(character) {
            escaped += &format!("\\u{:04x}", u32::from(character));
        } else {
            escaped.push(character);
        }
    }
    *json = escaped.into_bytes();
}

/// The text in quotes, for JSON and TOML alike.
pub(crate) fn string_literal(text: &str) -> String {
    let mut json = serde_json::Value::from(text).to_string().into_bytes();
    escape_steering(&mut json);
    String::from_utf8_lossy(&json).into_owned()
}
