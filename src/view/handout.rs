//! Table rows as CSV, Markdown and LaTeX.

use crate::text::{joined, typeset};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Handout {
    Csv,
    Markdown,
    Latex,
}

impl Handout {
    /// `is_text` says which columns are flush left.
    pub fn heading(self, cells: &[String], is_text: &[bool]) -> String {
        let row = self.row(cells);
        match self {
            Handout::Csv => row,
            Handout::Markdown => {
                format!("{row}\n|{}|", joined(is_text.iter().map(|&text| if text { ":--" } else { "--:" }), "|"))
            }
            Handout::Latex => format!(
                "\\begin{{tabular}}{{{}}}\n\\hline\n{row}\n\\hline",
                joined(is_text.iter().map(|&text| if text { 'l' } else { 'r' }), "")
            ),
        }
    }

    pub fn row(self, cells: &[String]) -> String {
        match self {
            Handout::Csv => joined(cells.iter().map(|cell| csv(cell)), ","),
            Handout::Markdown => format!("| {} |", joined(cells.iter().map(|cell| markdown(cell)), " | ")),
            Handout::Latex => format!("{} \\\\", joined(cells.iter().map(|cell| latex(cell)), " & ")),
        }
    }

    pub fn ending(self) -> Option<&'static str> {
        (self == Handout::Latex).then_some("\\hline\n\\end{tabular}")
    }
}

fn csv(cell: &str) -> String {
    // A spreadsheet would run a cell that starts like a formula.
    let guard = if cell.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    if cell.contains([',', '"', ';']) {
        format!("\"{guard}{}\"", cell.replace('"', "\"\""))
    } else {
        format!("{guard}{cell}")
    }
}

fn markdown(cell: &str) -> String {
    typeset(cell).chars().map(|c| if "\\`*_[]<>|&~$".contains(c) { format!("\\{c}") } else { c.to_string() }).collect()
}

/// For plain LaTeX, with no packages.
fn latex(cell: &str) -> String {
    let (mut result, mut chars) = (String::new(), cell.chars().peekable());
    while let Some(c) = chars.next() {
        match c {
            '^' if chars.peek().is_some_and(char::is_ascii_digit) => {
                result += &format!(
                    "$^{{{}}}$",
                    std::iter::from_fn(|| chars.next_if(char::is_ascii_digit)).collect::<String>()
                );
            }
            '#' | '$' | '%' | '&' | '_' | '{' | '}' => result += &format!("\\{c}"),
            '[' | ']' | '*' => result += &format!("{{{c}}}"),
            '\\' => result += "\\textbackslash{}",
            '^' | '~' => result += &format!("\\{c}{{}}"),
            '<' | '>' | '|' => result += &format!("${c}$"),
            '−' => result += "$-$",
            _ => match [('α', "alpha"), ('Λ', "Lambda"), ('·', "cdot"), ('≤', "le"), ('…', "dots"), ('✗', "times")]
                .iter()
                .find(|(known, _)| *known == c)
            {
                Some((_, command)) => result += &format!("$\\{command}$"),
                None => result.push(c),
            },
        }
    }
    // Neighbouring formulas are one formula; `$$` would open a display.
    result.replace("\\$", "\0").replace("$$", " ").replace('\0', "\\$")
}
