//! Detecting a source's encoding from its first bytes, decoding UTF-16, and telling text from binary data.

/// Reads a code unit of UTF-16 in one byte order.
pub(super) type ByteOrder = fn([u8; 2]) -> u16;

/// How many bytes at the start of a source are used to guess its encoding.
const SAMPLE: usize = 256;

/// Whether this is a control code that text never has. Escape, and the Ctrl-Z that ends a DOS file, do occur in text.
fn is_binary(code: u32) -> bool {
    matches!(code, 0..=8 | 0x0e..=0x19 | 0x1c..=0x1f | 0x7f)
}

/// The byte order of a text that starts with these bytes, or `None` for UTF-8, and the length of its byte-order mark.
///
/// Without a mark, UTF-16 is considered only if the sample has a byte from 0 to 3. UTF-8 text has no such byte, while in
/// UTF-16 the high byte of ASCII is 0 and that of λ is 3. The byte order with more plausible characters then wins, if at
/// least a third are plausible. The commonest characters of lambda terms count twice.
pub(super) fn detect(start: &[u8]) -> (Option<ByteOrder>, usize) {
    let sample = &start[..start.len().min(SAMPLE)];
    let score = |unit: ByteOrder| {
        let units = sample.as_chunks().0.iter().map(|&pair| unit(pair));
        // Latin to Cyrillic, punctuation to mathematical operators, and the high surrogate of mathematical letters.
        let plausible =
            units.clone().filter(|unit| matches!(unit, ..0x500 | 0x2000..0x2300 | 0xd835)).count();
        let has_no_binary = !units.clone().any(|unit| is_binary(unit.into()));
        let common =
            units.clone().filter(|&unit| "λ\\.() \n".encode_utf16().any(|sign| sign == unit)).count();
        (has_no_binary && 3 * plausible >= units.len() && plausible > 0).then_some(plausible + common)
    };
    match start {
        [0xef, 0xbb, 0xbf, ..] => (None, 3),
        [0xfe, 0xff, ..] => (Some(u16::from_be_bytes), 2),
        // The byte-order mark of UTF-32LE starts with the mark of UTF-16LE.
        [0xff, 0xfe, rest @ ..] if !rest.starts_with(&[0, 0]) => (Some(u16::from_le_bytes), 2),
        _ if sample.iter().all(|&byte| byte >= 4) => (None, 0),
        _ => match (score(u16::from_le_bytes), score(u16::from_be_bytes)) {
            (None, None) => (None, 0),
            (little, big) if little >= big => (Some(u16::from_le_bytes), 0),
            _ => (Some(u16::from_be_bytes), 0),
        },
    }
}

/// Moves the whole characters of `raw` to `text`, as UTF-8. What is malformed becomes U+FFFD, and so does the start of a
/// character if `is_last`.
pub(super) fn decode_utf16(raw: &mut Vec<u8>, unit: ByteOrder, is_last: bool, text: &mut Vec<u8>) {
    let mut pairs = raw.as_chunks().0;
    if let [before @ .., last] = pairs
        && matches!(unit(*last), 0xd800..0xdc00)
    {
        pairs = before;
    }
    let mut put = |character: char| text.extend(character.encode_utf8(&mut [0; 4]).as_bytes());
    for character in char::decode_utf16(pairs.iter().map(|&pair| unit(pair))) {
        put(character.unwrap_or(char::REPLACEMENT_CHARACTER));
    }
    raw.drain(..2 * pairs.len());
    if is_last && !std::mem::take(raw).is_empty() {
        put(char::REPLACEMENT_CHARACTER);
    }
}

/// Whether a text that starts with these bytes is taken for UTF-8.
pub(crate) fn is_utf8(start: &[u8]) -> bool {
    detect(start).0.is_none()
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn utf16_is_decoded_alike_wherever_it_is_cut() {
        let units = "λ𝑥.".encode_utf16().chain([0xd835, 0x61, 0xdc00, 0xd835]);
        let bytes: Vec<u8> = units.flat_map(u16::to_le_bytes).collect();
        for cut in 0..=bytes.len() {
            let (mut raw, mut text) = (bytes[..cut].to_vec(), Vec::new());
            decode_utf16(&mut raw, u16::from_le_bytes, false, &mut text);
            raw.extend(&bytes[cut..]);
            decode_utf16(&mut raw, u16::from_le_bytes, true, &mut text);
            assert_eq!(text, "λ𝑥.\u{fffd}a\u{fffd}\u{fffd}".as_bytes());
        }
    }
}
