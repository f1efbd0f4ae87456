//! A set of small numbers whose smallest and largest member are found in constant time.

/// Holds numbers below `64 * WORDS`, for `WORDS <= 64`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BitSet<const WORDS: usize> {
    /// Bit `w` is set exactly when `words[w]` is not zero. Unused when there is one word.
    occupied: u64,
    words: [u64; WORDS],
}

impl<const WORDS: usize> BitSet<WORDS> {
    pub(crate) const EMPTY: Self = BitSet { occupied: 0, words: [0; WORDS] };

    /// The numbers below `end`.
    #[inline]
    pub(crate) fn below(end: usize) -> Self {
        let ones = |count: usize| if count < 64 { (1 << count) - 1 } else { u64::MAX };
        let occupied = if WORDS > 1 { ones(end.div_ceil(64)) } else { 0 };
        BitSet { occupied, words: core::array::from_fn(|word| ones(end.saturating_sub(64 * word))) }
    }

    #[inline]
    pub(crate) fn insert(&mut self, member: usize) {
        let word = member / 64 % WORDS;
        self.words[word] |= 1 << (member % 64);
        if WORDS > 1 {
            self.occupied |= 1 << word;
        }
    }

    #[inline]
    pub(crate) fn remove(&mut self, member: usize) {
        let word = member / 64 % WORDS;
        self.words[word] &= !(1 << (member % 64));
        if WORDS > 1 {
            self.occupied &= !(u64::from(self.words[word] == 0) << word);
        }
    }

    #[inline]
    pub(crate) fn contains(&self, member: usize) -> bool {
        self.words[member / 64 % WORDS] >> (member % 64) & 1 == 1
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        if WORDS == 1 { self.words[0] == 0 } else { self.occupied == 0 }
    }

    #[inline]
    pub(crate) fn first(&self) -> Option<usize> {
        if self.is_empty() {
            return None;
        }
        let word = self.occupied.trailing_zeros() as usize % WORDS;
        Some(word * 64 + self.words[word].trailing_zeros() as usize)
    }

    #[inline]
    pub(crate) fn last(&self) -> Option<usize> {
        let word = if WORDS == 1 { 0 } else { self.occupied.checked_ilog2()? as usize % WORDS };
        Some(word * 64 + self.words[word].checked_ilog2()? as usize)
    }

    #[inline]
    pub(crate) fn pop_first(&mut self) -> Option<usize> {
        let first = self.first()?;
        self.remove(first);
        Some(first)
    }

    #[inline]
    pub(crate) fn clear(&mut self) {
        if WORDS == 1 {
            self.words[0] = 0;
        }
        while WORDS > 1 && self.occupied != 0 {
            self.words[self.occupied.trailing_zeros() as usize % WORDS] = 0;
            self.occupied &= self.occupied - 1;
        }
    }

    /// The members, rising.
    pub(crate) fn iter(&self) -> impl Iterator<Item = usize> {
        core::iter::successors(self.first(), |&member| self.first_from(member + 1))
    }

    /// The smallest member that is `from` or more.
    #[inline]
    pub(crate) fn first_from(&self, from: usize) -> Option<usize> {
        self.first_from_except(from, &Self::EMPTY)
    }

    /// The smallest member that is `from` or more and is not in `except`.
    #[inline]
    pub(crate) fn first_from_except(&self, from: usize, except: &Self) -> Option<usize> {
        let mut word = from / 64;
        let mut bits = self.words.get(word)? & !except.words[word] & (u64::MAX << (from % 64));
        while bits == 0 {
            let later_words = self.occupied & (u64::MAX << word << 1);
            if WORDS == 1 || later_words == 0 {
                return None;
            }
            word = later_words.trailing_zeros() as usize % WORDS;
            bits = self.words[word] & !except.words[word];
        }
        Some(word * 64 + bits.trailing_zeros() as usize)
    }
}

#[cfg(test)]
mod tests {
    extern crate std;
    use super::BitSet;
    use std::collections::BTreeSet;

    fn agrees_with_an_ordered_set<const WORDS: usize>() {
        let (mut fast, mut plain) = (BitSet::<WORDS>::EMPTY, BTreeSet::new());
        let mut odd = BitSet::<WORDS>::EMPTY;
        (1..64 * WORDS).step_by(2).for_each(|member| odd.insert(member));
        for step in 0..20_000_usize {
            let member = step * step / 7 % (64 * WORDS);
            match step % 5 {
                0 | 1 => {
                    fast.insert(member);
                    plain.insert(member);
                }
                2 => {
                    fast.remove(member);
                    plain.remove(&member);
                }
                3 => assert_eq!(fast.pop_first(), plain.pop_first()),
                _ if step % 499 == 0 => {
                    fast.clear();
                    plain.clear();
                }
                _ => assert_eq!(fast.contains(member), plain.contains(&member)),
            }
            assert_eq!(fast.last(), plain.last().copied());
            assert_eq!(fast.first_from(member + 1), plain.range(member + 1..).next().copied());
            assert_eq!(
                fast.first_from_except(member, &odd),
                plain.range(member..).copied().find(|m| m % 2 == 0)
            );
        }
    }

    #[test]
    fn below_holds_the_numbers_below() {
        for end in 0..=256 {
            let set = BitSet::<4>::below(end);
            assert!(set.iter().eq(0..end) && set.last() == end.checked_sub(1));
        }
    }

    #[test]
    fn every_size_agrees_with_an_ordered_set() {
        agrees_with_an_ordered_set::<1>();
        agrees_with_an_ordered_set::<3>();
        agrees_with_an_ordered_set::<64>();
    }
}
