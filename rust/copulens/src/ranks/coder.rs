//! Finds the distinct values of a column that has few, by hashing and without a sort.

/// The most distinct values of a column that is coded.
pub(crate) const MOST_CODES: usize = 64;
/// So many more slots than codes that two values seldom share one.
const SLOTS: usize = 1024;
/// The multiplier of Fibonacci hashing.
pub(super) const GOLDEN_RATIO: u64 = 0x9E37_79B9_7F4A_7C15;
const EMPTY: u8 = u8::MAX;

/// A number that is coded as it is stored, which spares a converted copy of a long column.
#[doc(hidden)]
pub trait Number: Copy + Sync {
    /// The stored bits.
    fn bits(self) -> u64;

    /// The value with these bits, unless a float cannot hold it.
    fn value(bits: u64) -> Option<f64>;
}

impl Number for f64 {
    #[inline(always)]
    fn bits(self) -> u64 {
        self.to_bits()
    }

    fn value(bits: u64) -> Option<f64> {
        Some(Self::from_bits(bits))
    }
}

impl Number for i64 {
    #[inline(always)]
    fn bits(self) -> u64 {
        self as u64
    }

    fn value(bits: u64) -> Option<f64> {
        ((bits as i64).unsigned_abs() <= 1 << f64::MANTISSA_DIGITS).then_some(bits as i64 as f64)
    }
}

/// Numbers values from 0, in the order in which they first appear. Values with different bits get
/// different codes, even if they are 0 and -0, or NaN.
pub(crate) struct Coder {
    slots: [u8; SLOTS],
    bits: [u64; MOST_CODES],
    values: Vec<f64>,
    limit: usize,
}

impl Coder {
    /// Takes up to `limit` distinct values, and never more than [`MOST_CODES`].
    pub(crate) fn new(limit: usize) -> Self {
        let limit = limit.min(MOST_CODES);
        let values = Vec::with_capacity(limit);
        Self { slots: [EMPTY; SLOTS], bits: [0; MOST_CODES], values, limit }
    }

    /// Writes the code of each value, or stops with `None` at one value too many.
    pub(crate) fn code<T: Number>(&mut self, values: &[T], codes: &mut [u8]) -> Option<()> {
        for (code, value) in codes.iter_mut().zip(values) {
            let bits = value.bits();
            let slot = (bits.wrapping_mul(GOLDEN_RATIO) >> (64 - SLOTS.ilog2())) as usize;
            *code = self.slots[slot];
            if self.bits.get(usize::from(*code)) != Some(&bits) {
                *code = self.probe(slot, bits, T::value(bits)?)?;
            }
        }
        Some(())
    }

    #[cold]
    fn probe(&mut self, mut slot: usize, bits: u64, value: f64) -> Option<u8> {
        while self.slots[slot] != EMPTY {
            if self.bits[usize::from(self.slots[slot])] == bits {
                return Some(self.slots[slot]);
            }
            slot = (slot + 1) % SLOTS;
        }
        let code = self.values.len();
        (code < self.limit).then(|| {
            (self.slots[slot], self.bits[code]) = (code as u8, bits);
            self.values.push(value);
            code as u8
        })
    }

    /// The value of each code.
    pub(crate) fn values(&self) -> &[f64] {
        &self.values
    }
}

/// The distinct values that are not NaN, in increasing order.
pub(crate) fn distinct_values(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut distinct: Vec<f64> = values.filter(|value| !value.is_nan()).collect();
    distinct.sort_unstable_by(f64::total_cmp);
    distinct.dedup();
    distinct
}

/// The position of `value` among [`distinct_values`]. NaN comes after them all.
pub(crate) fn level_of(value: f64, distinct: &[f64]) -> usize {
    distinct.partition_point(|&other| other < value || value.is_nan())
}
