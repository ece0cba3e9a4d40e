//! Telling a trace's format from its first bytes, and making it a file that can be read more than once.

use crate::data::files::{BUFFER, failure, shown};
use crate::error::{Error, Result, bail};
use flate2::read::{GzDecoder, MultiGzDecoder};
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

const GZIP_MAGIC: &[u8] = &[0x1f, 0x8b];
const GHW_MAGIC: &[u8] = b"GHDLwave";
/// The type and the top of the length of an FST's first block: its header, or a gzip stream that holds all the rest.
const FST_HEADER: &[u8] = &[0, 0, 0, 0, 0, 0, 0];
const FST_WRAPPER: &[u8] = &[254, 0, 0];
/// The wrapper's type and two lengths.
const FST_WRAPPER_BYTES: u64 = 17;

pub enum Format {
    Vcd(TextFile),
    Fst(File),
    Ghw(File),
}

/// Text is decompressed as it is read.
pub struct TextFile {
    file: File,
    is_compressed: bool,
}

impl TextFile {
    /// From the beginning. An earlier reader must not be used again.
    pub fn reader(&self) -> Result<Box<dyn Read>> {
        let file = rewound(&self.file)?;
        Ok(if self.is_compressed { Box::new(MultiGzDecoder::new(file)) } else { Box::new(file) })
    }
}

pub fn rewound(file: &File) -> Result<BufReader<File>> {
    let mut file = file.try_clone()?;
    file.rewind()?;
    Ok(BufReader::with_capacity(BUFFER, file))
}

pub fn open(path: &Path) -> Result<File> {
    if path.is_dir() {
        bail!("cannot read {}: it is a folder", shown(path));
    }
    let file = File::open(path).map_err(|error| failure("read", path, error))?;
    if path.is_file() { Ok(file) } else { spooled(file).map_err(|error| error.within(shown(path))) }
}

pub fn recognise(file: File) -> Result<Format> {
    let is_compressed = beginning(rewound(&file)?)?.starts_with(GZIP_MAGIC);
    let text = TextFile { file, is_compressed };
    let first = beginning(text.reader()?)?;
    if first.is_empty() {
        bail!("the file is empty");
    }
    if ![GHW_MAGIC, FST_HEADER, FST_WRAPPER].iter().any(|magic| first.starts_with(magic)) {
        return Ok(Format::Vcd(text));
    }
    let mut file = if is_compressed { spooled(text.reader()?)? } else { text.file };
    if first.starts_with(FST_WRAPPER) {
        // Its reader would unpack it in memory.
        file.seek(SeekFrom::Start(FST_WRAPPER_BYTES))?;
        file = spooled(GzDecoder::new(file))?;
        if !beginning(rewound(&file)?)?.starts_with(FST_HEADER) {
            bail!("the FST is damaged: it has no header");
        }
    }
    Ok(if first.starts_with(GHW_MAGIC) { Format::Ghw(file) } else { Format::Fst(file) })
}

fn beginning(reader: impl Read) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.take(GHW_MAGIC.len() as u64).read_to_end(&mut bytes).map_err(unreadable)?;
    Ok(bytes)
}

/// A copy in an unnamed file.
fn spooled(mut reader: impl Read) -> Result<File> {
    let no_room = |error| Error::from(error).within("cannot unpack it into the folder for temporary files");
    let mut file = tempfile::tempfile().map_err(no_room)?;
    match io::copy(&mut reader, &mut file) {
        Ok(_) => Ok(file),
        Err(error) if error.kind() == io::ErrorKind::StorageFull => Err(no_room(error)),
        Err(error) => Err(unreadable(error)),
    }
}

pub fn unreadable(error: io::Error) -> Error {
    let what = match error.kind() {
        io::ErrorKind::UnexpectedEof => "the file is cut short",
        io::ErrorKind::InvalidInput | io::ErrorKind::InvalidData => "the compressed data is damaged",
        _ => "reading failed",
    };
    Error::from(error).within(what)
}
