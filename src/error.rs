//! The one error type: bad usage or input, with a message that names the cause.

use std::fmt;

/// Something the caller supplied cannot be used. The message names the cause and, where it can, the mend.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Error {
    message: String,
    closed_pipe: bool,
}

/// The result of anything that reads the caller's input.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Error { message: message.into(), closed_pipe: false }
    }

    /// Puts where it happened in front of what happened.
    pub(crate) fn within(mut self, place: impl fmt::Display) -> Self {
        self.message = format!("{place}: {}", self.message);
        self
    }

    /// Whoever read our output has gone, which is a reason to stop but not to complain.
    pub(crate) fn is_closed_pipe(&self) -> bool {
        self.closed_pipe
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
        Error { message: error.to_string(), closed_pipe: error.kind() == std::io::ErrorKind::BrokenPipe }
    }
}

macro_rules! error {
    ($($message:tt)*) => { $crate::error::Error::new(format!($($message)*)) };
}

macro_rules! bail {
    ($($message:tt)*) => { return Err($crate::error::Error::new(format!($($message)*))) };
}

pub(crate) use {bail, error};
