//! The one error type, with a kind for programs and a message for people.

use std::fmt;

/// Something the caller supplied cannot be used. The message names the cause and, where it can, the mend.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Error {
    message: String,
    kind: ErrorKind,
    /// Of a circuit's text, from 1.
    pub(crate) line: Option<u32>,
}

/// What an [`Error`] is about.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A code's or a field's spec cannot be read, or describes none.
    InvalidCode,
    /// A circuit file or a netlist is malformed, or does not fit what it claims to compute.
    InvalidCircuit,
    /// A frame, a symbol or a net's value does not fit.
    InvalidInput,
    /// There is no architecture, bundled circuit, role or net of that name.
    UnknownName,
    /// The code or the circuit has no such thing, as a CRC has no decoder.
    Unsupported,
    /// A running circuit stopped answering, or gave too many symbols.
    BrokenHandshake,
    /// Reading or writing failed.
    Io,
}

/// The result of anything that reads the caller's input.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Error { message: message.into(), kind: ErrorKind::InvalidInput, line: None }
    }

    /// What it is about.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn of_kind(self, kind: ErrorKind) -> Self {
        Error { kind, ..self }
    }

    pub(crate) fn at_line(self, line: usize) -> Self {
        Error { line: line.try_into().ok(), ..self }
    }

    /// Puts where it happened in front of what happened.
    pub(crate) fn within(mut self, place: impl fmt::Display) -> Self {
        self.message = format!("{place}: {}", self.message);
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Error { message: error.to_string(), kind: ErrorKind::Io, line: None }
    }
}

pub(crate) trait OfKind {
    fn of_kind(self, kind: ErrorKind) -> Self;
}

impl<T> OfKind for Result<T> {
    fn of_kind(self, kind: ErrorKind) -> Self {
        self.map_err(|error| error.of_kind(kind))
    }
}

macro_rules! error {
    ($($message:tt)*) => { $crate::error::Error::new(format!($($message)*)) };
}

macro_rules! bail {
    ($($message:tt)*) => { return Err($crate::error::Error::new(format!($($message)*))) };
}

pub(crate) use {bail, error};
