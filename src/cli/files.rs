//! A command's files. An output appears whole or not at all, and never replaces an input.

use crate::data::files::{BUFFER, failure, shown};
use crate::error::{Result, bail};
use crate::pipeline::Outlet;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use tempfile::TempPath;

/// The files that a command reads and writes, so that none is written over another.
#[derive(Default)]
pub struct Claimed {
    inputs: Vec<PathBuf>,
    outputs: Vec<PathBuf>,
}

impl Claimed {
    pub fn reading<'a>(paths: impl IntoIterator<Item = &'a Path>) -> Claimed {
        Claimed { inputs: paths.into_iter().map(Path::to_path_buf).collect(), outputs: vec![] }
    }

    fn is_input(&self, path: &Path) -> bool {
        let handle = |input: &PathBuf| {
            if input == Path::new("-") { same_file::Handle::stdin() } else { same_file::Handle::from_path(input) }
        };
        let regular = |input: &&PathBuf| input.is_file() || *input == Path::new("-");
        same_file::Handle::from_path(path).is_ok_and(|output| {
            self.inputs.iter().filter(regular).filter_map(|input| handle(input).ok()).any(|input| input == output)
        })
    }

    /// A file, or standard output for none or `-`.
    pub fn create(&mut self, path: Option<&Path>) -> Result<Sink> {
        let buffered = |to: Box<dyn Write>| BufWriter::with_capacity(BUFFER, to);
        let Some(path) = path.filter(|&path| path != Path::new("-")) else {
            return Ok(Sink {
                writer: buffered(Box::new(io::stdout())),
                path: "standard output".into(),
                is_unread: false,
                temporary: None,
            });
        };
        let fail = |error| failure("write", path, error);
        if path.is_dir() {
            bail!("cannot write {}: it is a folder", shown(path));
        }
        if path.exists() && !path.is_file() {
            // A device or a pipe cannot be replaced, only written to.
            let device = File::options().write(true).open(path).map_err(fail)?;
            return Ok(Sink {
                writer: buffered(Box::new(device)),
                path: path.into(),
                temporary: None,
                is_unread: false,
            });
        }
        if self.is_input(path) {
            bail!("{} is an input, and would be lost; choose another name for the output", shown(path));
        }
        let target = path.canonicalize().or_else(|_| std::path::absolute(path)).map_err(fail)?;
        let folder = target.parent().unwrap_or(Path::new(".")).canonicalize().map_err(fail)?;
        let target = folder.join(target.file_name().unwrap_or_default());
        if self.outputs.contains(&target) {
            bail!("{} would be written twice; give each output its own name", shown(path));
        }
        self.outputs.push(target.clone());
        let create = |name: &Path| File::options().write(true).create_new(true).open(name);
        let (file, temporary) =
            tempfile::Builder::new().prefix(".lfsrsim-").make_in(folder, create).map_err(fail)?.into_parts();
        super::interrupt::remove_on_interrupt(&temporary);
        if let Ok(existing) = target.metadata() {
            file.set_permissions(existing.permissions()).map_err(fail)?;
        }
        Ok(Sink { writer: buffered(Box::new(file)), path: target, temporary: Some(temporary), is_unread: false })
    }

    pub fn write(&mut self, path: Option<&Path>, text: &str) -> Result<()> {
        let mut sink = self.create(path)?;
        sink.write_all(text.as_bytes())?;
        sink.commit()
    }
}

/// An output under a temporary name. Dropped without `commit`, it leaves nothing behind.
pub struct Sink {
    writer: BufWriter<Box<dyn Write>>,
    path: PathBuf,
    temporary: Option<TempPath>,
    /// It is a pipe whose reader has gone. That is no error, since the exit status still has something to say.
    is_unread: bool,
}

impl Sink {
    pub fn commit(&mut self) -> Result<()> {
        self.flush()?;
        self.writer = BufWriter::new(Box::new(io::sink()));
        let renamed = self.temporary.take().map_or(Ok(()), |temporary| temporary.persist(&self.path));
        renamed.map_err(|failed| failure("write", &self.path, failed.error))
    }

    fn outcome<T>(&mut self, result: io::Result<T>, if_unread: T) -> io::Result<T> {
        match result {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => {
                self.is_unread = true;
                self.writer = BufWriter::new(Box::new(io::sink()));
                Ok(if_unread)
            }
            result => result
                .map_err(|error| io::Error::new(error.kind(), format!("cannot write {}: {error}", shown(&self.path)))),
        }
    }
}

impl Outlet for Sink {
    fn is_unread(&self) -> bool {
        self.is_unread
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.writer.write(bytes);
        self.outcome(written, bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        let flushed = self.writer.flush();
        self.outcome(flushed, ())
    }
}
