//! Text as people type and paste it.

use std::fmt::Display;

const SUPERSCRIPTS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];

/// Folds typography into ASCII: odd spaces, dashes and multiplication signs, and `x²` into `x^2`.
pub fn plain(text: &str) -> String {
    let mut result = String::with_capacity(text.len());
    let mut raised = false;
    for c in text.chars() {
        let superscript = match SUPERSCRIPTS.iter().position(|&s| s == c) {
            Some(digit) => Some(char::from(b'0' + digit as u8)),
            None => (c == '⁻').then_some('-'),
        };
        if superscript.is_some() && !raised {
            result.push('^');
        }
        raised = superscript.is_some();
        match superscript.unwrap_or(c) {
            '\u{feff}' | '\u{200b}' | '\u{2060}' => {}
            '−' | '–' | '‐' | '‑' => result.push('-'),
            '·' | '×' | '⋅' | '∙' => result.push('*'),
            '⊕' => result.push('+'),
            '𝑥' => result.push('x'),
            '𝛼' | 'ɑ' => result.push('α'),
            // Full-width forms, from East Asian keyboards.
            wide @ '！'..='～' => result.push(char::from((wide as u32 - 0xfee0) as u8)),
            space if space.is_whitespace() && !space.is_ascii() => result.push(' '),
            other => result.push(other),
        }
    }
    result
}

/// `x^12` as `x¹²`, and `*` as `·`.
pub fn typeset(text: &str) -> String {
    let (mut result, mut chars) = (String::new(), text.chars().peekable());
    while let Some(c) = chars.next() {
        match c {
            '^' if chars.clone().find(|&next| next != '−').is_some_and(|next| next.is_ascii_digit()) => {
                result.extend(chars.next_if_eq(&'−').map(|_| '⁻'));
                result.extend(
                    std::iter::from_fn(|| chars.next_if(char::is_ascii_digit))
                        .map(|digit| SUPERSCRIPTS[digit as usize - '0' as usize]),
                );
            }
            '*' => result.push('·'),
            _ => result.push(c),
        }
    }
    result
}

/// Lines of at most `width` characters, broken at spaces where there are any.
pub fn wrapped(text: &str, width: usize) -> Vec<String> {
    textwrap::wrap(text, width.max(1)).into_iter().filter(|line| !line.is_empty()).map(String::from).collect()
}

/// `; did you mean ...?` naming the candidate closest to a mistyped word, or nothing if none is close.
pub fn suggestion<S: AsRef<str>>(word: &str, candidates: impl IntoIterator<Item = S>) -> String {
    let word: String = word.to_lowercase().chars().take(80).collect();
    let likeness = |candidate: &str| {
        let candidate = candidate.to_lowercase();
        let edits = strsim::normalized_damerau_levenshtein(&word, &candidate);
        if word.len() > 2 && candidate.starts_with(&word) { 0.6 + edits * 0.4 } else { edits }
    };
    let scored = candidates.into_iter().map(|candidate| (likeness(candidate.as_ref()), candidate));
    match scored.reduce(|best, next| if next.0 > best.0 { next } else { best }) {
        Some((score, best)) if score >= 0.5 => format!("; did you mean `{}`?", best.as_ref()),
        _ => String::new(),
    }
}

/// A user's word in backquotes, cut short and with control characters escaped, fit for a message.
pub fn quoted(word: &str) -> String {
    let shown: String = word.chars().take(60).collect();
    format!("`{}{}`", printable(&shown), if shown.len() < word.len() { "…" } else { "" })
}

/// The text on one line, with nothing a terminal would act on.
pub fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { c.escape_default().to_string() } else { c.to_string() }).collect()
}

pub fn joined<T: Display>(items: impl IntoIterator<Item = T>, separator: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}

/// `1 frame`, `2 frames`.
pub fn counted(count: impl Display, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

/// A whole number in decimal, `0x`, `0o` or `0b`, with optional underscores.
pub fn whole_number(text: &str) -> Option<u128> {
    let (radix, digits) = match text.get(..2) {
        Some("0x" | "0X") => (16, &text[2..]),
        Some("0b" | "0B") => (2, &text[2..]),
        Some("0o") => (8, &text[2..]),
        _ => (10, text),
    };
    number_in_radix(digits, radix)
}

pub fn number_in_radix(digits: &str, radix: u32) -> Option<u128> {
    if digits.is_empty() || digits.starts_with('_') {
        return None;
    }
    digits
        .chars()
        .filter(|&c| c != '_')
        .try_fold(0u128, |value, c| value.checked_mul(radix.into())?.checked_add(c.to_digit(radix)?.into()))
}

/// A name with only what VCD and Verilog allow in one.
pub fn identifier(name: &str) -> String {
    let kept: String = name.chars().take(100).map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect();
    if kept.starts_with(|c: char| c.is_ascii_alphabetic()) { kept } else { format!("circuit_{kept}") }
}

/// `a`, `a and b`, `a, b and c`.
pub fn listed<T: Display>(items: &[T]) -> String {
    match items {
        [most @ .., last] if !most.is_empty() => format!("{} and {last}", joined(most, ", ")),
        _ => joined(items, ""),
    }
}
