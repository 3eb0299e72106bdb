//! Terms as data: numbers, lists, constructors and definitions, under the user's own names.
//!
//! Nothing here knows an encoding of lists. The [`dictionary`] learns `cons`, `nil` and the constructors from the
//! definitions in force. A [`survey`] finds what each subterm could be shown as, and [`abbreviate`] chooses.

mod abbreviate;
mod dictionary;
mod survey;

pub(crate) use self::abbreviate::abbreviate;
pub(crate) use self::dictionary::Dictionary;
use self::survey::Survey;
use crate::term::{Id, Meter, Stop, Text, TryPush};
use crate::{Error, Store, encoding};

/// The bytes that a list of numbers stands for.
pub(crate) fn to_bytes(store: &mut Store, mut list: Id, meter: &mut Meter) -> Result<Vec<u8>, Error> {
    const NOT_ENCODED: Error = Error::NotEncoded("a list of bytes");
    Dictionary::update(store, meter)?;
    let (survey, mut bytes) = (Survey::of(store, list, false, meter)?, Vec::new());
    if !survey.is_list(list) {
        return Err(NOT_ENCODED);
    }
    while let Some([(item, _), (rest, _)]) = survey.cell(list) {
        let number = encoding::to_number(&store.graph, item, store.parser.syntax.numerals);
        bytes.try_push(number.and_then(|number| u8::try_from(number).ok()).ok_or(NOT_ENCODED)?)?;
        list = rest;
    }
    Ok(bytes)
}

/// The string that reads as these bytes, unless it is longer than `limit`.
pub(crate) fn quote(bytes: &[u8], limit: u64) -> Result<String, Stop> {
    let escaped =
        |bytes: &[u8]| bytes.iter().fold(String::new(), |text, byte| text + &format!("\\x{byte:02X}"));
    let mut text = Text::up_to(limit);
    text.put("\"")?;
    for chunk in bytes.utf8_chunks() {
        for c in chunk.valid().chars() {
            let mut buffer = [0; 4];
            match &*c.encode_utf8(&mut buffer) {
                "\n" => text.put("\\n"),
                "\t" => text.put("\\t"),
                plain @ ("\"" | "\\") => text.put_all(format_args!("\\{plain}")),
                plain if c.is_control() || matches!(c, '\u{2028}' | '\u{2029}') => {
                    text.put(&escaped(plain.as_bytes()))
                }
                plain => text.put(plain),
            }?;
        }
        text.put(&escaped(chunk.invalid()))?;
    }
    text.put("\"").map(|()| text.text)
}
