//! Just enough of a lexer to outline Verilog and VHDL: words, strings and single marks, without comments.

#[derive(Clone, Copy)]
pub struct Token<'a> {
    pub text: &'a str,
    /// Where it starts in the source, in bytes.
    pub start: usize,
}

impl<'a> Token<'a> {
    /// What a string holds, as it is written.
    pub fn string(&self) -> Option<&'a str> {
        self.text.strip_prefix('"')?.strip_suffix('"')
    }

    pub fn is_name(&self) -> bool {
        self.text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_' || c == '\\')
    }

    pub fn span(&self) -> std::ops::Range<usize> {
        self.start..self.start + self.text.len()
    }
}

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$'
}

/// The length of the first byte and the word that follows it.
fn word_length(rest: &str) -> usize {
    1 + rest.bytes().skip(1).take_while(|&byte| is_word_byte(byte)).count()
}

/// An unclosed string ends with its line.
fn string_length(rest: &str, has_escapes: bool) -> usize {
    let mut is_escaped = false;
    for (place, byte) in rest.bytes().enumerate().skip(1) {
        if !is_escaped && (byte == b'"' || byte == b'\n') {
            return place + 1;
        }
        is_escaped = has_escapes && !is_escaped && byte == b'\\';
    }
    rest.len()
}

/// `length_of` measures the token at the start of some text, unless that is a single mark.
fn split<'a>(source: &'a str, line_comment: &str, length_of: fn(&str) -> Option<usize>) -> Vec<Token<'a>> {
    let mut tokens = Vec::new();
    let mut start = 0;
    while let Some(first) = source[start..].chars().next() {
        let rest = &source[start..];
        start += if first.is_whitespace() {
            first.len_utf8()
        } else if rest.starts_with(line_comment) {
            rest.find('\n').unwrap_or(rest.len())
        } else if let Some(comment) = rest.strip_prefix("/*") {
            comment.find("*/").map_or(rest.len(), |end| end + 4)
        } else {
            let length = length_of(rest).unwrap_or(first.len_utf8());
            tokens.push(Token { text: &rest[..length], start });
            length
        };
    }
    tokens
}

pub fn of_verilog(source: &str) -> Vec<Token<'_>> {
    split(source, "//", |rest| match rest.as_bytes() {
        [b'"', ..] => Some(string_length(rest, true)),
        [b'\\', ..] => Some(rest.find(char::is_whitespace).unwrap_or(rest.len())),
        [b'`', b'"', ..] => Some(2),
        [b'\'', ..] => Some(based_digits_length(rest)),
        [first, ..] if *first == b'`' || is_word_byte(*first) => Some(word_length(rest)),
        [b'=' | b'!' | b'<' | b'>' | b'^' | b'|' | b'&' | b'+' | b'-', ..] => {
            OPERATORS.split(' ').find(|operator| rest.starts_with(operator)).map(str::len)
        }
        _ => None,
    })
}

/// Those of Verilog's that could be taken for an assignment or a comparison, the longer first.
const OPERATORS: &str = "<<<= >>>= === !== ==? !=? <<= >>= == != <= >= << >> ^= |= &= += -=";

/// `'h 1f`, `'sb1?0` or `'x`, without the size before it. A cast's tick stands alone.
fn based_digits_length(rest: &str) -> usize {
    let Some(digits) = rest[1..].trim_start_matches(['s', 'S']).strip_prefix(|c| "bodhBODH".contains(c)) else {
        return word_length(rest);
    };
    let is_digit = |c: char| c.is_ascii_hexdigit() || "xzXZ?_".contains(c);
    rest.len() - digits.trim_start_matches([' ', '\t']).trim_start_matches(is_digit).len()
}

pub fn of_vhdl(source: &str) -> Vec<Token<'_>> {
    split(source, "--", |rest| match rest.as_bytes() {
        [b'"', ..] => Some(string_length(rest, false)),
        // In `std_logic'('1')` the first tick opens no character.
        [b'\'', b'(', b'\'', _, b'\'', ..] => None,
        [b'\'', _, b'\'', ..] => Some(3),
        [first, ..] if is_word_byte(*first) => Some(word_length(rest)),
        _ => None,
    })
}

/// The place just after the parenthesis that closes the one at `open`.
pub fn after_parentheses(tokens: &[Token], open: usize) -> usize {
    let mut depth = 0;
    for (place, token) in tokens.iter().enumerate().skip(open) {
        match token.text {
            "(" => depth += 1,
            ")" if depth <= 1 => return place + 1,
            ")" => depth -= 1,
            _ => {}
        }
    }
    tokens.len()
}

/// The text of a token, or nothing past the end.
pub fn text_at<'a>(tokens: &[Token<'a>], place: usize) -> &'a str {
    tokens.get(place).map_or("", |token| token.text)
}
