//! The library for the playground's worker. A question and its answer are JSON, with the types of `page/messages.ts`.

mod input;
mod result;
mod steps;

use std::cell::RefCell;

use lamnf::Error;
use serde_json::{Value, json};

use self::input::Input;

thread_local! {
    /// The question, and then the answer.
    static MESSAGE: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
}

/// Makes the message so many bytes long, and gives its address.
#[unsafe(no_mangle)]
pub extern "C" fn message(length: usize) -> *mut u8 {
    MESSAGE.with_borrow_mut(|message| {
        message.resize(length, 0);
        message.as_mut_ptr()
    })
}

/// Puts the answer in the place of the question, and gives its length.
#[unsafe(no_mangle)]
pub extern "C" fn answer() -> usize {
    let question: Value = serde_json::from_slice(&MESSAGE.take()).unwrap_or_default();
    let number = |key: &str| question[key].as_u64().unwrap_or(0);
    let (input, term) = (Input(question["input"].clone()), number("term") as usize);
    let answer = match question["kind"].as_str() {
        Some("read") => input.survey(),
        Some("start") => result::start(&input, term),
        Some("profile") => result::profile(&input, term),
        Some("steps") => steps::steps(input, term, number("first")..=number("last")),
        _ => result::normal_form(&input, term),
    };
    MESSAGE
        .set(answer.unwrap_or_else(|error| json!({ "failure": failure(&error) })).to_string().into_bytes());
    MESSAGE.with_borrow(Vec::len)
}

fn failure(error: &Error) -> Value {
    let message = if let Error::Syntax(about) = error { about.message.clone() } else { error.to_string() };
    json!({ "status": error.status().to_string(), "message": message })
}
