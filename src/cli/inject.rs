//! The flags that make a received word for `run`.

use crate::data::injection::Injection;

#[derive(clap::Args)]
#[command(next_help_heading = "Errors, for a decoder")]
#[group(id = "injection")]
pub struct Args {
    /// Send this message's codeword
    #[arg(long, value_name = "SYMBOLS", conflicts_with_all = ["input", "input_file", "binary"])]
    pub message: Option<String>,
    /// Add errors, as in "2:5 4:? 6": add 5 at position 2, erase position 4, add 1 at position 6
    #[arg(long, value_name = "LIST")]
    pub errors: Option<String>,
    /// Add this many errors at seeded random places
    #[arg(long, value_name = "N", conflicts_with = "errors")]
    pub random_errors: Option<usize>,
}

impl Args {
    pub fn is_given(&self) -> bool {
        self.message.is_some() || self.errors.is_some() || self.random_errors.is_some()
    }

    pub fn injection(&self) -> Injection<'_> {
        Injection {
            message: self.message.as_deref(),
            errors: self.errors.as_deref(),
            random_errors: self.random_errors,
        }
    }
}
