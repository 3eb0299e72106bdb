//! Detecting a source's encoding from its first bytes, and telling text from binary data.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// How many bytes at the start of a source are used to guess its encoding.
const SAMPLE: usize = 256;

/// Whether this is a control code that text never has. Escape, and the Ctrl-Z that ends a DOS file, do occur in text.
fn is_binary(code: u32) -> bool {
    matches!(code, 0..=8 | 0x0e..=0x19 | 0x1c..=0x1f | 0x7f)
}

/// The encoding of a text that starts with these bytes, and the length of its byte-order mark.
///
/// Without a mark, UTF-16 is considered only if the sample has a byte from 0 to 3. UTF-8 text has no such byte, while in
/// UTF-16 the high byte of ASCII is 0 and that of λ is 3. The byte order with more plausible characters then wins, if at
/// least a third are plausible. The commonest characters of lambda terms count twice.
pub(super) fn detect(start: &[u8]) -> (&'static Encoding, usize) {
    let sample = &start[..start.len().min(SAMPLE)];
    let score = |unit: fn([u8; 2]) -> u16| {
        let units = sample.as_chunks().0.iter().map(|&pair| unit(pair));
        // Latin to Cyrillic, punctuation to mathematical operators, and the high surrogate of mathematical letters.
        let plausible =
            units.clone().filter(|unit| matches!(unit, ..0x500 | 0x2000..0x2300 | 0xd835)).count();
        let has_no_binary = !units.clone().any(|unit| is_binary(unit.into()));
        let common =
            units.clone().filter(|&unit| "λ\\.() \n".encode_utf16().any(|sign| sign == unit)).count();
        (has_no_binary && 3 * plausible >= units.len() && plausible > 0).then_some(plausible + common)
    };
    // The byte-order mark of UTF-32LE starts with the mark of UTF-16LE.
    Encoding::for_bom(start).filter(|_| !start.starts_with(b"\xff\xfe\0\0")).unwrap_or_else(|| {
        match (score(u16::from_le_bytes), score(u16::from_be_bytes)) {
            _ if !sample.iter().any(|&byte| byte < 4) => (UTF_8, 0),
            (None, None) => (UTF_8, 0),
            (little, big) => (if little >= big { UTF_16LE } else { UTF_16BE }, 0),
        }
    })
}

/// Whether a text that starts with these bytes is taken for UTF-8.
pub(crate) fn is_utf8(start: &[u8]) -> bool {
    detect(start).0 == UTF_8
}

/// Whether bytes could be the start of a text in any encoding. UTF-32 counts as text, though the reader cannot decode it.
pub(crate) fn is_text(bytes: &[u8]) -> bool {
    let is_utf32 = |unit: fn([u8; 4]) -> u32| {
        let mut units = bytes.as_chunks().0.iter().map(|&four| unit(four));
        bytes.len() >= 4 && units.all(|unit| !is_binary(unit) && char::from_u32(unit).is_some())
    };
    !bytes.iter().any(|&byte| is_binary(byte.into()))
        || !is_utf8(bytes)
        || is_utf32(u32::from_le_bytes)
        || is_utf32(u32::from_be_bytes)
}
