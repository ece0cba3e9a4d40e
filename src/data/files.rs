//! Opening users' files, however their text was saved.

use crate::error::{Error, Result, bail};
use crate::text::printable;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

pub const BUFFER: usize = 1 << 16;

pub fn shown(path: &Path) -> String {
    printable(&path.display().to_string())
}

pub fn failure(doing: &str, path: &Path, error: io::Error) -> Error {
    Error::from(error).within(format_args!("cannot {doing} {}", shown(path)))
}

/// A file, or standard input for `-`.
pub fn open(path: &Path) -> Result<Box<dyn Read>> {
    if path == Path::new("-") {
        return Ok(Box::new(io::stdin()));
    }
    if path.is_dir() {
        bail!("cannot read {}: it is a folder", shown(path));
    }
    Ok(Box::new(File::open(path).map_err(|error| failure("read", path, error))?))
}

/// The bytes as UTF-8, from UTF-8 or UTF-16 with or without a byte-order mark.
pub fn as_utf8(source: Box<dyn Read>) -> Result<impl BufRead> {
    let mut source = BufReader::with_capacity(BUFFER, source);
    let unmarked = match source.fill_buf()? {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => bail!("the text is UTF-32; save it as UTF-8"),
        [1..=255, 0, ..] => Some(encoding_rs::UTF_16LE),
        [0, 1..=255, ..] => Some(encoding_rs::UTF_16BE),
        _ => None,
    };
    let mut decoder = encoding_rs_io::DecodeReaderBytesBuilder::new();
    Ok(BufReader::with_capacity(BUFFER, decoder.encoding(unmarked).bom_override(true).strip_bom(true).build(source)))
}

/// A whole text file of up to `limit` bytes.
pub fn read_text(path: &Path, limit: u64) -> Result<String> {
    let too_large = || crate::error::error!("{} is past the limit of {} MiB", shown(path), limit >> 20);
    if path.metadata().is_ok_and(|metadata| metadata.len() > limit) {
        return Err(too_large());
    }
    let mut bytes = Vec::new();
    let text = as_utf8(open(path)?).map_err(|error| error.within(shown(path)))?;
    text.take(limit + 1).read_to_end(&mut bytes).map_err(|error| failure("read", path, error))?;
    if bytes.len() as u64 > limit { Err(too_large()) } else { Ok(String::from_utf8_lossy(&bytes).into_owned()) }
}
