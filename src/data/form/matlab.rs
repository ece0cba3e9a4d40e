//! What MATLAB and Octave print for a variable. A wide one comes in blocks of columns, which are put side by side.

use super::{Clues, Form, Layout};
use crate::data::lines::Line;
use crate::data::tokens::{self, Token};
use crate::data::{LONGEST_FRAME, Remark};
use crate::error::{Result, bail};
use crate::text::quoted;

#[derive(Default)]
struct Matlab {
    /// The blocks so far, by row. A variable that fits the window is not held.
    rows: Vec<Vec<String>>,
    /// This block's first and last column, and its next row.
    block: Option<(usize, usize)>,
    row: usize,
}

/// `Columns 1 through 13`, `Columns 14 and 15:` or `Column 14`.
fn columns_of(text: &str) -> Option<(usize, usize)> {
    let words: Vec<&str> = text.trim().trim_end_matches(':').split_whitespace().collect();
    match words[..] {
        ["Column", only] => Some((only.parse().ok()?, only.parse().ok()?)),
        ["Columns", first, "through" | "and", last] => Some((first.parse().ok()?, last.parse().ok()?)),
        _ => None,
    }
}

fn is_heading(text: &str) -> bool {
    text.split_once(" =").is_some_and(|(name, value)| {
        name.trim().chars().all(|c| c.is_alphanumeric() || "_ ".contains(c))
            && (value.trim().is_empty() || value.contains("GF(2"))
    })
}

impl Matlab {
    fn end_variable(&mut self, out: &mut Vec<Token>) -> Result<()> {
        if self.block.take().is_some_and(|(_, last)| self.rows.iter().any(|row| row.len() != last)) {
            bail!("its blocks of columns have different numbers of rows");
        }
        for row in self.rows.drain(..) {
            out.extend(row.into_iter().map(Token::Word));
            out.push(Token::EndOfFrame);
        }
        out.push(Token::EndOfFrame);
        Ok(())
    }
}

impl Layout for Matlab {
    fn scan(&mut self, line: &Line, out: &mut Vec<Token>) -> Result<()> {
        let text = line.text.trim();
        let is_description = ["vector", "matrix", "array"].iter().any(|kind| text.ends_with(kind));
        if text.is_empty() || is_description || text.starts_with(">>") || text.starts_with("octave:") {
            return Ok(());
        } else if is_heading(text) {
            return self.end_variable(out);
        } else if let Some((first, last)) = columns_of(text) {
            if first == 1 {
                self.end_variable(out)?;
            }
            if first != self.block.map_or(1, |(_, last)| last + 1) || last < first || last > LONGEST_FRAME {
                bail!("{} does not follow the columns before it", quoted(text));
            }
            self.block = Some((first, last));
            self.row = 0;
            return Ok(());
        }
        let Some((first, last)) = self.block else {
            out.extend(tokens::words(text.split_whitespace()));
            return Ok(());
        };
        self.rows.resize(self.rows.len().max(self.row + 1), vec![]);
        self.rows[self.row].extend(text.split_whitespace().map(String::from));
        if self.rows[self.row].len() != last {
            bail!("the row does not have the columns {first} to {last}");
        } else if self.rows.len() * last > LONGEST_FRAME {
            bail!("the matrix is past the limit of {LONGEST_FRAME} symbols");
        }
        self.row += 1;
        Ok(())
    }

    fn finish(&mut self, out: &mut Vec<Token>) -> Result<()> {
        self.end_variable(out)
    }
}

pub fn recognise(clues: &Clues) -> Result<Option<Form>> {
    let has_brackets = clues.content.iter().any(|line| line.text.trim_start().starts_with(['[', '{', '(']));
    if has_brackets || !clues.content.iter().any(|line| is_heading(&line.text) || columns_of(&line.text).is_some()) {
        return Ok(None);
    }
    let mut form = Form::named("a MATLAB printout", Matlab::default());
    let field = &clues.shape.field;
    let stated = clues
        .content
        .iter()
        .find_map(|line| line.text.split_once(" decimal)")?.0.rsplit('(').next()?.parse::<u128>().ok());
    if let Some(stated) = stated
        && clues.shape.length.is_some()
        && field.degree() > 1
        && crate::algebra::Poly::from_digits(stated, 2) != *field.modulus()
    {
        form.remarks.push(Remark::Warning(format!(
            "its field polynomial is {stated:#x}, and the code has another; add poly={stated:#x}"
        )));
    }
    Ok(Some(Form { is_column: true, ..form }))
}
