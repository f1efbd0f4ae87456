//! A number as its cell shows it. A percentage or a unit is part of the number format, and no part of the value.

use modeshift_trusted::model::{Quantity, Unit};

use crate::sheet::numbers::unambiguous;

/// `code` is the cell's number format, such as `0%` or `0.0" ms"`.
pub(super) fn shown(number: f64, code: &str) -> String {
    let (literal, pattern) = split(code);
    let literal = literal.trim();
    if pattern.contains('%') {
        return format!("{}%", decimal(number, 2));
    }
    let is_unit =
        literal == "%" || literal.parse::<Unit>().is_ok() || Unit::hertz_exponent(literal).is_some();
    // Each comma after the last digit shows the number a thousand times smaller.
    let thousands = pattern.rsplit(['0', '#', '?']).next().unwrap_or_default().matches(',').count().min(9);
    if is_unit { format!("{} {literal}", decimal(number, -3 * thousands as i32)) } else { decimal(number, 0) }
}

/// Times ten to the `exponent`.
fn decimal(number: f64, exponent: i32) -> String {
    let size = Quantity::from_float(number.abs()).map(|size| unambiguous(size.shifted(exponent).to_string()));
    size.map_or_else(|| number.to_string(), |size| if number < 0.0 { format!("-{size}") } else { size })
}

/// Of the format for positive numbers: the text that it shows as it stands, and the rest.
fn split(code: &str) -> (String, String) {
    let (mut literal, mut pattern, mut characters) = (String::new(), String::new(), code.chars().take(256));
    while let Some(character) = characters.next() {
        match character {
            ';' => break,
            '"' => literal.extend(characters.by_ref().take_while(|&inside| inside != '"')),
            '\\' => literal.extend(characters.next()),
            // These leave room for the next character, or fill the cell with it.
            '_' | '*' => drop(characters.next()),
            _ => pattern.push(character),
        }
    }
    (literal, pattern)
}
