//! Bisection over integers.

/// The last value in `low..=high` for which `holds`, given that it holds for `low` and that it holds up to
/// some value and not after. Whatever `holds` does, the result is `low` or a value for which it held.
pub fn last_where(mut low: u64, mut high: u64, mut holds: impl FnMut(u64) -> bool) -> u64 {
    while low < high {
        let middle = high - (high - low) / 2;
        if holds(middle) { low = middle } else { high = middle - 1 }
    }
    low
}
