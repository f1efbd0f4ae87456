//! Seeded randomness that gives the same numbers on every platform and in every release.
//!
//! Only the raw output of PCG is used, which its crate promises never to change; `rand`'s distributions do change.

use rand_core::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

/// A probability or a share, as a multiple of 2^-53.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Chance(u64);

impl Chance {
    const BITS: u32 = 53;
    pub const HALF: Chance = Chance(1 << (Chance::BITS - 1));

    /// `value` is at least 0 and below 2048. Above 1 it serves only as a share.
    pub fn new(value: f64) -> Chance {
        Chance((value * (1_u64 << Chance::BITS) as f64) as u64)
    }

    /// This share of `amount`, to the nearest integer.
    pub fn of(self, amount: u64) -> u64 {
        ((u128::from(self.0) * u128::from(amount) + u128::from(Chance::HALF.0)) >> Chance::BITS) as u64
    }
}

#[derive(Clone, Debug)]
pub struct Random(Pcg64Mcg);

impl Random {
    /// One of a seed's independent streams.
    pub fn new(seed: u64, stream: u64) -> Random {
        let base = Pcg64Mcg::seed_from_u64(seed).next_u64();
        Random(Pcg64Mcg::seed_from_u64(base.wrapping_add(stream)))
    }

    /// Uniform in `low..=high`, by Lemire's multiplication with rejection.
    #[inline]
    pub fn between(&mut self, low: u64, high: u64) -> u64 {
        if low >= high {
            return low;
        }
        let Some(count) = (high - low).checked_add(1) else { return self.0.next_u64() };
        loop {
            let product = u128::from(self.0.next_u64()) * u128::from(count);
            if product as u64 >= count || product as u64 >= count.wrapping_neg() % count {
                return low + (product >> 64) as u64;
            }
        }
    }

    /// Uniform strictly between 0 and 1.
    pub fn fraction(&mut self) -> f64 {
        ((self.0.next_u64() >> 12) as f64 + 0.5) / (1_u64 << 52) as f64
    }

    #[inline]
    pub fn happens(&mut self, chance: Chance) -> bool {
        chance.0 != 0 && self.0.next_u64() >> (64 - Chance::BITS) < chance.0
    }
}
