//! The bounds that keep reading quick, whatever the file holds. `docs/format.md` lists them.

/// The size of a file.
pub const BYTES: usize = 1 << 20;
/// The lines of a file.
pub const LINES: usize = 20_000;
/// The stages of a tableau.
pub const STAGES: usize = 64;
/// The digits of a literal, and the magnitude of its exponent.
pub const DIGITS: usize = 1000;
/// The bits of any integer in any value, intermediate ones too.
pub const BITS: u64 = 16_384;
/// The depth of brackets and signs.
pub const NESTING: usize = 32;
/// The numerator times the denominator under a square root.
pub const RADICAND: u64 = 1_000_000_000_000;
/// The highest k of φ_k.
pub const PHI: usize = 6;
/// The `let` lines of a file.
pub const NAMES: usize = 1000;
/// The arithmetic of a whole file, in about the bits that its operations touch.
pub const WORK: u64 = 6_000_000;
/// The open entries of a file.
pub const OPEN: usize = 256;
/// The faults after which reading stops.
pub const FAULTS: usize = 20;
/// The faults reported at once.
pub const SHOWN: usize = 4;
/// The assignments in a file of source code.
pub const ASSIGNMENTS: usize = 50_000;
