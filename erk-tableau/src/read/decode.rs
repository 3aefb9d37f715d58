//! From a path to text, in whichever encoding an editor or a spreadsheet saved it.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::limits;
use crate::Fault;

/// The bytes of a file, cut off just past the size limit, which [`decode`] then reports.
pub fn load(path: &Path) -> io::Result<Vec<u8>> {
    load_from(File::open(path)?)
}

/// Like [`load`], from any source.
pub fn load_from(source: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    source.take(limits::BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// The text of a file in UTF-8 or UTF-16. Bytes that are neither are taken as Windows-1252.
pub fn decode(bytes: &[u8]) -> Result<String, Fault> {
    check_size(bytes.len())?;
    // In UTF-16 the high byte of every ASCII character is zero.
    let mostly_zero =
        |start| 4 * bytes.iter().skip(start).step_by(2).filter(|&&b| b == 0).count() > bytes.len();
    let text = match bytes {
        [0xff, 0xfe, ..] => utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] => utf16(bytes, u16::from_be_bytes),
        _ if !bytes.contains(&0) => Some(utf8(bytes)),
        _ if mostly_zero(1) => utf16(bytes, u16::from_le_bytes),
        _ if mostly_zero(0) => utf16(bytes, u16::from_be_bytes),
        _ => None,
    };
    match text {
        Some(text) if !text.contains('\0') => Ok(text.trim_start_matches('\u{feff}').to_owned()),
        _ => Err(Fault::new("the file is not text in UTF-8 or UTF-16", None)
            .with_help("save it as plain text, in UTF-8")),
    }
}

pub(super) fn check_size(bytes: usize) -> Result<(), Fault> {
    if bytes > limits::BYTES {
        let message = format!("the file is larger than the limit of {} MiB", limits::BYTES >> 20);
        return Err(Fault::new(message, None));
    }
    Ok(())
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Option<String> {
    let (pairs, []) = bytes.as_chunks() else { return None };
    char::decode_utf16(pairs.iter().copied().map(unit)).collect::<Result<_, _>>().ok()
}

fn utf8(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().copied().map(windows_1252));
    }
    text
}

fn windows_1252(byte: u8) -> char {
    const FROM_0X80: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";
    match byte {
        0x80..0xa0 => FROM_0X80.chars().nth(usize::from(byte - 0x80)).unwrap_or_default(),
        _ => byte.into(),
    }
}
