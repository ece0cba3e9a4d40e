//! The forms in which tools save data. Each knows its own look, and which of a line's words are data.

mod array;
mod dump;
mod intel_hex;
mod literal;
mod matlab;
mod memory;
mod plain;
mod table;

use super::framer::{Framer, Unit};
use super::lines::{Comments, Line};
use super::tokens::Token;
use super::{Reading, Remark, Shape};
use crate::error::{Result, bail};

pub trait Layout {
    fn scan(&mut self, line: &Line, out: &mut Vec<Token>) -> Result<()>;

    /// At the end of the text.
    fn finish(&mut self, _: &mut Vec<Token>) -> Result<()> {
        Ok(())
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Flow {
    /// Each line, or pair of brackets, is one frame.
    Lines,
    /// Line breaks mean nothing.
    Stream,
}

pub struct Form {
    /// Absent for plain lists of symbols.
    pub name: Option<String>,
    pub layout: Box<dyn Layout>,
    /// These are absent where the form leaves them open.
    pub radix: Option<u32>,
    pub flow: Option<Flow>,
    /// That of the text, if its words are handed on in another.
    pub written_radix: Option<u32>,
    /// A symbol a line is a vector, and not many frames.
    pub is_column: bool,
    pub words_are_bytes: bool,
    pub remarks: Vec<Remark>,
}

impl Form {
    fn named(name: &str, layout: impl Layout + 'static) -> Form {
        Form {
            name: Some(name.into()),
            layout: Box::new(layout),
            radix: None,
            flow: None,
            written_radix: None,
            is_column: false,
            words_are_bytes: false,
            remarks: vec![],
        }
    }
}

/// What a form is recognised by.
pub struct Clues<'a> {
    /// The opening as it stands, and without its comments and blank lines.
    lines: &'a [Line],
    content: Vec<Line>,
    is_file: bool,
    reading: &'a Reading,
    shape: &'a Shape,
    /// How many words make a frame, where that is fixed and each is a symbol.
    words_a_frame: Option<usize>,
}

impl<'a> Clues<'a> {
    pub fn new(lines: &'a [Line], is_file: bool, reading: &'a Reading, framer: &'a Framer) -> Clues<'a> {
        let mut comments = Comments::default();
        let stripped = lines.iter().map(|line| Line { text: comments.strip(line), ..*line });
        let content = stripped.filter(|line| !is_blank(&line.text)).collect();
        let words_a_frame =
            framer.size().map(|size| if let Unit::PackedBit(_) = framer.unit { size / 8 } else { size });
        Clues { lines, content, is_file, reading, shape: &framer.shape, words_a_frame }
    }
}

fn is_blank(text: &str) -> bool {
    text.chars().all(|c| c.is_whitespace() || ",;\"".contains(c))
}

pub fn recognise(clues: &Clues) -> Result<Form> {
    let recognisers = [
        table::by_name,
        memory::coe,
        memory::mif,
        intel_hex::recognise,
        dump::recognise,
        literal::recognise,
        array::recognise,
        matlab::recognise,
        plain::labelled,
        table::by_look,
    ];
    let found = recognisers.into_iter().find_map(|recogniser| recogniser(clues).transpose()).transpose()?;
    let form = found.unwrap_or_else(|| plain::form(clues));
    let name = form.name.as_deref().unwrap_or("text");
    match (form.written_radix.or(form.radix), clues.reading.radix) {
        (Some(own), Some(given)) if own != given => bail!("this is {name} in radix {own}, and --radix says {given}"),
        (Some(own), _) if form.radix != Some(2) && clues.reading.bits => {
            bail!("this is {name} in radix {own}, and not bits; for a stream of its bits give --packed")
        }
        _ => Ok(form),
    }
}
