//! Which line of the source to show for a register.

use super::LARGEST_FILE;
use crate::data::files::read_text;
use crate::import::cells::{Origin, RegisterBit};

/// The line that computes it. If that is inside a function, which other logic may call and be right, its assignment.
pub fn line_of(register: &RegisterBit, origin: &Origin) -> Option<String> {
    let source = register.source.as_deref()?;
    let code_of = |place: &str| {
        let (file, line) = place.rsplit_once(':')?;
        let path = origin.files.iter().find(|path| path.file_name().is_some_and(|name| name == file))?;
        let text = read_text(path, LARGEST_FILE).ok()?;
        let lines: Vec<String> = text.lines().map(|line| line.split("//").next().unwrap_or_default().into()).collect();
        Some((file.to_string(), lines, line.parse::<usize>().ok()?))
    };
    let has_word =
        |line: &str, word: &str| line.split(|c: char| !c.is_alphanumeric() && c != '_').any(|own| own == word);
    let is_in_function = code_of(source).is_some_and(|(_, lines, line)| {
        let count = |word: &str, end: usize| lines.iter().take(end).filter(|line| has_word(line, word)).count();
        count("function", line) > count("endfunction", line.saturating_sub(1)) && count("endfunction", usize::MAX) > 0
    });
    let Some((file, lines, first)) = register.block.as_deref().filter(|_| is_in_function).and_then(code_of) else {
        return Some(source.into());
    };
    let name = register.name.rsplit('.').next().unwrap_or_default();
    let assigns = |line: &str| {
        line.split(';').any(|statement| statement.split_once("<=").is_some_and(|(target, _)| has_word(target, name)))
    };
    let block = lines.iter().zip(1..).skip(first.saturating_sub(1));
    let block = block.take_while(|(line, number)| {
        *number == first || !["always", "always_ff", "endmodule"].iter().any(|word| has_word(line, word))
    });
    Some(format!("{file}:{}", block.filter(|(line, _)| assigns(line)).last().map_or(first, |(_, number)| number)))
}
