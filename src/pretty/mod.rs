//! Terms as data: numbers, lists, constructors and definitions, under the user's own names.
//!
//! Nothing here knows an encoding of lists. The [`dictionary`] learns `cons`, `nil` and the constructors from the
//! definitions in force. A [`survey`] finds what each subterm could be shown as, and [`abbreviate`] chooses.

mod abbreviate;
mod dictionary;
mod survey;

pub(crate) use self::abbreviate::abbreviate;
pub(crate) use self::dictionary::Dictionary;
use self::survey::{Field, Survey};
use crate::term::{Id, Meter, Rewriter, Stop, Text, TryPush};
use crate::{Error, Store, encoding};

/// The items of a list, each with the number of the list's own binders that it is under.
fn fields(store: &mut Store, mut list: Id, meter: &mut Meter) -> Result<Option<Vec<Field>>, Stop> {
    Dictionary::update(store, meter)?;
    let (survey, mut items, mut depth) = (Survey::of(store, list, false, meter)?, Vec::new(), 0);
    if !survey.is_list(list) {
        return Ok(None);
    }
    while let Some([(item, above_item), (rest, above_rest)]) = survey.cell(list) {
        items.try_push((item, depth + above_item))?;
        depth += above_rest;
        list = rest;
    }
    Ok((!survey.is_unknown(list)).then_some(items))
}

/// The items of a list of the `cons` and `nil` in force.
pub(crate) fn items(store: &mut Store, list: Id, meter: &mut Meter) -> Result<Vec<Id>, Error> {
    let (fields, mut shifter) =
        (fields(store, list, meter)?.ok_or(Error::NotEncoded("a list"))?, Rewriter::default());
    let item = |(item, depth): Field| shifter.shift(&mut store.graph, item, -(depth as i32), meter);
    Ok(fields.into_iter().map(item).collect::<Result<_, Stop>>()?)
}

/// The bytes that a list of numbers stands for.
pub(crate) fn to_bytes(store: &mut Store, list: Id, meter: &mut Meter) -> Result<Vec<u8>, Error> {
    let fields = fields(store, list, meter)?;
    let byte = |(item, _): Field| {
        u8::try_from(encoding::to_number(&store.graph, item, store.parser.syntax.numerals)?).ok()
    };
    fields
        .and_then(|fields| fields.into_iter().map(byte).collect())
        .ok_or(Error::NotEncoded("a list of bytes"))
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
