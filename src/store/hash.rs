//! Checksums, and the short keys that say what a stored table was made from.

use serde::Serialize;
use sha2::{Digest, Sha256};

pub fn hex(bytes: &[u8]) -> String {
    const DIGITS: &[u8; 16] = b"0123456789abcdef";
    bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]).map(|digit| char::from(DIGITS[usize::from(digit)])).collect()
}

pub fn sha256(bytes: &[u8]) -> String {
    hex(&Sha256::digest(bytes))
}

/// 64 bits: a key is only ever compared with the one before it.
pub fn short(hasher: Sha256) -> String {
    hex(&hasher.finalize()[..8])
}

pub fn key(value: &impl Serialize) -> String {
    short(Sha256::new_with_prefix(serde_json::to_vec(value).expect("keys are made of plain data")))
}
