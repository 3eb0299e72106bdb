//! Why a term has no result, and the one word that says so.

use std::{fmt, io};

use crate::syntax::{Diagnostic, Fault, Location, PrintError, ReadError, Status};
use crate::term::Stop;

/// Why a call has no result. An I/O error within it is cloned and compared by its kind and its message.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// The text is not a term.
    Syntax(Box<Diagnostic>),
    /// A limit was met, or the term has no normal form.
    Stopped(Stop),
    /// The term is not the number, boolean or list that it was taken for, which is named.
    NotEncoded(&'static str),
    /// What was asked makes no sense for this term or name, such as the bits of an open term.
    Invalid(String),
    /// The term is from another store, or from before [`Store::clear`](crate::Store::clear).
    ForeignTerm,
    /// A source could not be read.
    #[non_exhaustive]
    Input {
        /// The name of the source.
        name: String,
        /// What went wrong.
        cause: io::Error,
    },
    /// Output could not be written.
    Output(io::Error),
    /// The system would not start a thread that the work needs.
    Thread(io::Error),
}

impl Error {
    /// The word that stands for the result of a term that failed this way.
    pub fn status(&self) -> Status {
        match self {
            Error::Stopped(Stop::OutOfGas) => Status::OutOfGas,
            Error::Stopped(Stop::OutOfMemory | Stop::NumeralTooLarge) => Status::OutOfMemory,
            Error::Stopped(Stop::Timeout) => Status::Timeout,
            Error::Stopped(Stop::TooLarge) => Status::TooLarge,
            Error::Stopped(Stop::Diverges) => Status::Diverges,
            Error::Stopped(Stop::Cancelled) => Status::Cancelled,
            Error::NotEncoded(_) => Status::NotEncoded,
            _ => Status::Error,
        }
    }

    /// The error that a line `! STATUS` stands for.
    pub(crate) fn standing_for(status: Status) -> Error {
        match status {
            Status::OutOfGas => Stop::OutOfGas.into(),
            Status::OutOfMemory => Stop::OutOfMemory.into(),
            Status::Timeout => Stop::Timeout.into(),
            Status::TooLarge => Stop::TooLarge.into(),
            Status::Diverges => Stop::Diverges.into(),
            Status::NotEncoded => Error::NotEncoded("what it was taken for"),
            Status::Normal | Status::Error | Status::Cancelled => {
                Error::Invalid("this line stands for a term that has no result".into())
            }
        }
    }

    pub(crate) fn input(name: &str, cause: io::Error) -> Error {
        Error::Input { name: name.to_owned(), cause }
    }

    pub(crate) fn syntax(fault: Fault, text: &[u8], origin: &Location) -> Error {
        Error::Syntax(Box::new(Diagnostic::new(fault, text, origin)))
    }

    /// For an error in `text`, which begins at `origin`.
    pub(crate) fn reading(error: ReadError, text: &[u8], origin: &Location) -> Error {
        match error {
            ReadError::Fault(fault) => Error::syntax(*fault, text, origin),
            ReadError::Stopped(stop) => Error::Stopped(stop),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Error::Syntax(diagnostic) => diagnostic.fmt(out),
            Error::Stopped(stop) => stop.fmt(out),
            Error::NotEncoded(what) => write!(out, "the result is not {what}"),
            Error::Invalid(message) => out.write_str(message),
            Error::ForeignTerm => out.write_str("the term is not in this store"),
            Error::Input { name, cause } => write!(out, "cannot read {name}: {cause}"),
            Error::Output(cause) => write!(out, "cannot write the output: {cause}"),
            Error::Thread(cause) => write!(out, "cannot start a thread: {cause}"),
        }
    }
}

impl std::error::Error for Error {}

impl Clone for Error {
    fn clone(&self) -> Error {
        let copy = |cause: &io::Error| {
            cause
                .raw_os_error()
                .map_or_else(|| io::Error::new(cause.kind(), cause.to_string()), io::Error::from_raw_os_error)
        };
        match self {
            Error::Syntax(diagnostic) => Error::Syntax(diagnostic.clone()),
            Error::Stopped(stop) => Error::Stopped(*stop),
            Error::NotEncoded(what) => Error::NotEncoded(what),
            Error::Invalid(message) => Error::Invalid(message.clone()),
            Error::ForeignTerm => Error::ForeignTerm,
            Error::Input { name, cause } => Error::input(name, copy(cause)),
            Error::Output(cause) => Error::Output(copy(cause)),
            Error::Thread(cause) => Error::Thread(copy(cause)),
        }
    }
}

impl PartialEq for Error {
    fn eq(&self, other: &Error) -> bool {
        let is_alike = match (self, other) {
            (Error::Syntax(one), Error::Syntax(other)) => return one == other,
            (Error::Stopped(one), Error::Stopped(other)) => return one == other,
            (Error::Input { cause: one, .. }, Error::Input { cause: other, .. })
            | (Error::Output(one), Error::Output(other))
            | (Error::Thread(one), Error::Thread(other)) => one.kind() == other.kind(),
            _ => std::mem::discriminant(self) == std::mem::discriminant(other),
        };
        is_alike && self.to_string() == other.to_string()
    }
}

impl Eq for Error {}

impl From<Stop> for Error {
    fn from(stop: Stop) -> Error {
        Error::Stopped(stop)
    }
}

impl From<PrintError> for Error {
    fn from(error: PrintError) -> Error {
        match error {
            PrintError::Unfit(reason) => Error::Invalid(reason),
            PrintError::Stopped(stop) => Error::Stopped(stop),
            PrintError::Io(error) => Error::Output(error),
        }
    }
}
