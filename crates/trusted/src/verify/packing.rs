//! Small numbers packed into words without loss.

/// Where one number stands.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Field {
    word: usize,
    shift: u32,
    mask: u64,
}

impl Field {
    /// `value` is at most the field's largest, and the field is still zero.
    #[inline]
    pub(super) fn put(self, words: &mut [u64], value: u64) {
        debug_assert!(value <= self.mask);
        words[self.word] |= value << self.shift;
    }

    #[inline]
    pub(super) fn get(self, words: &[u64]) -> u64 {
        words[self.word] >> self.shift & self.mask
    }
}

/// Hands out fields. Each has a spare bit above it, so that one subtraction compares all fields of a word.
#[derive(Clone, Debug)]
pub(super) struct Layout {
    /// The spare bits of each word.
    guards: Vec<u64>,
    used_bits: u32,
}

impl Layout {
    pub(super) fn new() -> Layout {
        Layout { guards: vec![0], used_bits: 0 }
    }

    /// A field for `0..=largest`, which is below 2^63.
    pub(super) fn field(&mut self, largest: u64) -> Field {
        let Some(bits) = largest.checked_ilog2().map(|log| log + 1) else { return Field::default() };
        if self.used_bits + bits >= u64::BITS {
            self.guards.push(0);
            self.used_bits = 0;
        }
        let field = Field { word: self.guards.len() - 1, shift: self.used_bits, mask: (1 << bits) - 1 };
        self.guards[field.word] |= 1 << (field.shift + bits);
        self.used_bits += bits + 1;
        field
    }

    pub(super) fn guards(&self) -> &[u64] {
        &self.guards
    }
}

/// Whether no field of `a` is larger than that of `b`.
#[inline(always)]
pub(super) fn is_nowhere_larger(a: u64, b: u64, guards: u64) -> bool {
    ((b | guards) - a) & guards == guards
}
