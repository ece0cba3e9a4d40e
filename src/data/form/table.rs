//! Tables, as spreadsheets and logic analysers save them, of which only some columns are data.

use super::plain::{is_numbered_heading, split_titles, title_notes};
use super::{Clues, Form, Layout, is_blank};
use crate::data::Remark;
use crate::data::lines::Line;
use crate::data::tokens::{self, Token};
use crate::error::{Result, bail};
use crate::text::{joined, listed, number_in_radix, quoted, suggestion, whole_number};

/// The first word of a heading that says where a row is, and not what it holds.
const INDEX_NAMES: [&str; 19] = [
    "",
    "#",
    "index",
    "idx",
    "i",
    "no",
    "nr",
    "row",
    "sample",
    "time",
    "timestamp",
    "t",
    "cycle",
    "clock",
    "tick",
    "addr",
    "address",
    "offset",
    "frame",
];
const QUALIFIERS: [&str; 4] = ["valid", "vld", "strobe", "enable"];
/// Fewer rows than this may count up by chance.
const ROWS_THAT_SHOW_COUNTING: usize = 4;

/// Absent where cells are apart by spaces.
type Delimiter = Option<char>;

fn cells(text: &str, delimiter: Delimiter) -> Vec<String> {
    let Some(delimiter) = delimiter else { return text.split_whitespace().map(String::from).collect() };
    let mut is_quoted = false;
    let ends_cell = |c: char| {
        is_quoted ^= c == '"';
        c == delimiter && !is_quoted
    };
    text.split(ends_cell).map(|cell| cell.trim().trim_matches('"').trim().into()).collect()
}

fn stated_delimiter(clues: &Clues) -> Delimiter {
    clues.lines.first()?.text.trim_start_matches('"').strip_prefix("sep=")?.chars().next()
}

fn delimiter_of(clues: &Clues, line: &Line) -> Delimiter {
    let splits = |&delimiter: &char| cells(&line.text, Some(delimiter)).len() > 1;
    stated_delimiter(clues).or(['\t', ';', ',', '|'].into_iter().find(splits))
}

struct Table {
    delimiter: Delimiter,
    /// The number of the last line before the rows.
    heading: usize,
    columns: Vec<usize>,
}

impl Layout for Table {
    fn scan(&mut self, line: &Line, out: &mut Vec<Token>) -> Result<()> {
        let is_comment = ["# ", "//", "```"].iter().any(|mark| line.text.starts_with(mark));
        if line.number <= self.heading || is_blank(&line.text) || is_comment {
            return Ok(());
        } else if line.continues {
            bail!("the row is too long for a table");
        }
        let cells = cells(&line.text, self.delimiter);
        let Some(chosen) = self.columns.iter().map(|&column| cells.get(column)).collect::<Option<Vec<_>>>() else {
            bail!("the row has only {} cells", cells.len());
        };
        // An analyser has rows for events that carry no data, and rows of a spreadsheet may differ in length.
        let used = chosen.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        for cell in &chosen[..used] {
            if cell.is_empty() {
                bail!("a cell is empty; write 0 for zero, or ? for an erasure");
            }
            let cell = if self.delimiter == Some(';') { cell.replacen(",0", ".0", 1) } else { cell.to_string() };
            out.extend(tokens::words(cell.split([' ', ':']).filter(|word| !word.is_empty())));
        }
        Ok(())
    }
}

/// The column with this heading, whose hierarchy, range of bits and case may be left out.
fn column_named(headings: &[String], name: &str) -> Option<usize> {
    let short = |heading: &str| heading.rsplit('/').next().unwrap_or_default().to_lowercase();
    let bare = |heading: &str| short(heading).split('[').next().unwrap_or_default().trim().to_string();
    let only = |matches: &dyn Fn(&str) -> bool| {
        let mut found = (0..headings.len()).filter(|&column| matches(&headings[column]));
        found.next().filter(|_| found.next().is_none())
    };
    let lower = name.to_lowercase();
    only(&|heading| heading == name)
        .or(only(&|heading| short(heading) == lower))
        .or(only(&|heading| bare(heading) == lower))
}

/// Vivado's second row says how each column is written.
fn radix_row(line: &Line, delimiter: Delimiter, column: usize) -> Option<Option<u32>> {
    let cells = cells(line.text.strip_prefix("Radix - ")?, delimiter);
    Some(match cells.get(column).map(String::as_str) {
        Some("HEX") => Some(16),
        Some("BINARY") => Some(2),
        Some("OCTAL") => Some(8),
        Some("UNSIGNED") => Some(10),
        _ => None,
    })
}

/// What an analyser's other columns say against taking each row as the next symbol.
fn doubts_of_capture(headings: &[String], rows: &[&Line], delimiter: Delimiter, columns: &[usize]) -> Option<String> {
    let values = |column: usize| rows.iter().filter_map(move |row| cells(&row.text, delimiter).into_iter().nth(column));
    let headed = |start: &str| {
        (0..headings.len())
            .find(|column| !columns.contains(column) && headings[*column].to_lowercase().starts_with(start))
    };
    if let Some(packet) = headed("packet")
        && let Some(first) = values(packet).next()
        && values(packet).any(|value| value != first)
        && columns.len() == 1
    {
        return Some(format!("the rows were read as one stream, though {} changes", quoted(&headings[packet])));
    }
    let times: Vec<f64> = values(headed("time")?).filter_map(|time| time.parse().ok()).collect();
    let steps = || times.windows(2).map(|pair| pair[1] - pair[0]);
    let is_uneven = steps().fold(0.0, f64::max) > 1.5 * steps().fold(f64::MAX, f64::min);
    (is_uneven && values(columns[0]).all(|value| value == "0" || value == "1")).then(|| {
        "each row was read as one bit, though the times are uneven, as in a list of transitions; save a row a clock"
            .into()
    })
}

fn of_columns(clues: &Clues, heading: Option<&Line>, delimiter: Delimiter, columns: Vec<usize>) -> Form {
    let headings = heading.map_or(vec![], |line| cells(&line.text, delimiter));
    let mut last_heading = heading.map_or(0, |line| line.number);
    let rows: Vec<&Line> =
        clues.lines.iter().filter(|line| line.number > last_heading && !is_blank(&line.text)).collect();
    let radix = rows.first().and_then(|line| radix_row(line, delimiter, columns[0]));
    if radix.is_some() {
        last_heading = rows[0].number;
    }
    let mut remarks = Vec::new();
    let is_qualifier = |column: &usize| QUALIFIERS.iter().any(|name| headings[*column].to_lowercase().contains(name));
    let has_cell = |column: usize, value: &str| {
        rows.iter().any(|row| cells(&row.text, delimiter).get(column).is_some_and(|cell| cell == value))
    };
    if let Some(column) =
        (0..headings.len()).filter(is_qualifier).find(|&column| !columns.contains(&column) && has_cell(column, "0"))
    {
        remarks.push(Remark::Warning(format!(
            "every row was read, even where {} is 0; remove the rows that are not data",
            quoted(&headings[column])
        )));
    }
    remarks.extend(doubts_of_capture(&headings, &rows, delimiter, &columns).map(Remark::Warning));
    if let [column] = columns[..]
        && has_cell(column, "")
    {
        remarks.push(Remark::Note("rows with nothing in that column were left out".into()));
    }
    let name = match columns[..] {
        [column] => {
            format!("column {} of a table", headings.get(column).map_or((column + 1).to_string(), |name| quoted(name)))
        }
        _ => "a table".into(),
    };
    let is_column = columns.len() == 1;
    Form {
        radix: radix.flatten(),
        is_column,
        remarks,
        ..Form::named(&name, Table { delimiter, heading: last_heading, columns })
    }
}

/// For `--column`.
pub fn by_name(clues: &Clues) -> Result<Option<Form>> {
    let names = &clues.reading.columns;
    if names.is_empty() {
        return Ok(None);
    }
    let (titles, data) = split_titles(clues);
    let by_numbers: Option<Vec<usize>> = names.iter().map(|name| name.parse::<usize>().ok()?.checked_sub(1)).collect();
    for line in clues
        .lines
        .iter()
        .filter(|line| by_numbers.is_none() || titles.last().is_some_and(|title| title.number == line.number))
    {
        let delimiter = delimiter_of(clues, line);
        let headings = cells(&line.text, delimiter);
        let is_whole_row = data.last().is_none_or(|row| cells(&row.text, delimiter).len() <= headings.len());
        if let Some(columns) = names.iter().map(|name| column_named(&headings, name)).collect::<Option<_>>()
            && is_whole_row
        {
            return Ok(Some(of_columns(clues, Some(line), delimiter, columns)));
        }
    }
    let heading = titles.iter().rfind(|line| !line.text.starts_with("Radix - "));
    match (by_numbers, data.first()) {
        (Some(columns), Some(row)) => Ok(Some(of_columns(clues, heading, delimiter_of(clues, row), columns))),
        _ => {
            let line = if data.is_empty() { titles.first() } else { heading.or(data.first()) };
            let headings = line.map_or(vec![], |line| cells(&line.text, delimiter_of(clues, line)));
            let missing = names.iter().find(|name| column_named(&headings, name).is_none()).unwrap_or(&names[0]);
            bail!(
                "no one column is headed {}; the headings are {}{}",
                quoted(missing),
                shown(&headings),
                suggestion(missing, &headings)
            )
        }
    }
}

fn shown(headings: &[String]) -> String {
    joined(headings.iter().take(12).map(|heading| quoted(heading)), ", ")
        + if headings.len() > 12 { ", ..." } else { "" }
}

fn rises(rows: &[Vec<String>], column: usize) -> bool {
    let value =
        |row: &Vec<String>| row[column].parse::<f64>().ok().or(whole_number(&row[column]).map(|value| value as f64));
    let in_hexadecimal = |row: &Vec<String>| number_in_radix(&row[column], 16).map(|value| value as f64);
    let values = rows.iter().map(value).collect::<Option<Vec<f64>>>().or(rows.iter().map(in_hexadecimal).collect());
    values.is_some_and(|values| values.is_sorted_by(|a, b| a < b))
}

fn counts_rows(rows: &[Vec<String>]) -> bool {
    let from = |first: u128, radix: u32| {
        (first..).zip(rows).all(|(index, row)| number_in_radix(row[0].trim_start_matches("0x"), radix) == Some(index))
    };
    [0, 1].into_iter().any(|first| from(first, 10) || from(first, 16))
}

/// A table that has columns besides the data, or that says what its delimiter is.
pub fn by_look(clues: &Clues) -> Result<Option<Form>> {
    let (titles, data) = split_titles(clues);
    let heading = titles.iter().rfind(|line| !line.text.starts_with("Radix - ") && !line.text.starts_with("sep="));
    let Some(first) = data.first() else {
        match titles {
            [first, _, ..] if delimiter_of(clues, first).is_some() => {
                bail!("this is a table with text in its rows; say which column is the data, with --column")
            }
            _ => return Ok(None),
        }
    };
    let delimiter = delimiter_of(clues, first);
    let rows: Vec<Vec<String>> = data.iter().map(|line| cells(&line.text, delimiter)).collect();
    let width = rows[0].len();
    if width < 2
        || rows.iter().any(|row| row.len() != width)
        || data.iter().any(|line| line.continues || line.text.contains(['[', '(', '{']))
    {
        return Ok(None);
    }
    let headings = heading.map(|line| cells(&line.text, delimiter)).filter(|headings| headings.len() == width);
    let mut remarks = title_notes(titles);
    let mut columns: Vec<usize> = (0..width).collect();
    let is_a_frame = |count: usize| clues.words_a_frame == Some(count);
    if let Some(headings) = &headings {
        let first_word = |column: usize| {
            headings[column].to_lowercase().split([' ', '_', '[', '(', '.']).next().unwrap_or_default().to_string()
        };
        let is_filled = |column: usize| rows.iter().any(|row| !row[column].is_empty());
        let is_index = |column: &usize| INDEX_NAMES.contains(&first_word(*column).as_str()) && is_filled(*column);
        let indices: Vec<usize> = columns.iter().copied().filter(is_index).collect();
        // Words above numbers may be a title, so there it takes a count to show a heading.
        if delimiter.is_some() || (rows.len() > 1 && indices.iter().all(|&column| rises(&rows, column))) {
            columns.retain(|&column| !indices.contains(&column) && (is_filled(column) || !headings[column].is_empty()));
            let kept: Vec<String> = columns.iter().map(|&column| headings[column].clone()).collect();
            let is_one_kind = kept.len() == 1
                || is_numbered_heading(&kept.join(","))
                || kept.iter().all(|name| name.parse::<usize>().is_ok());
            let is_clear = !kept.is_empty()
                && (is_one_kind || is_a_frame(kept.len()))
                && indices.iter().all(|&column| rises(&rows, column));
            let left_out: Vec<String> = indices.iter().map(|&column| quoted(&headings[column])).collect();
            if !indices.is_empty() && !is_clear {
                bail!("this is a table with the columns {}; say which is the data, with --column", shown(headings));
            } else if !indices.is_empty() {
                remarks.push(Remark::Note(format!(
                    "the column of {} is an index, and not data",
                    listed(&left_out).replace("``", "no name")
                )));
            } else if !is_clear && delimiter.is_some() && !is_a_frame(width) {
                remarks.push(Remark::Warning(format!(
                    "all of the columns {} were read as data; --column chooses one",
                    shown(headings)
                )));
            }
        }
    }
    let is_long_enough = rows.len() >= ROWS_THAT_SHOW_COUNTING || (rows.len() > 1 && is_a_frame(width - 1));
    if columns.len() == width
        && is_long_enough
        && counts_rows(&rows)
        && !is_a_frame(width)
        && !clues.reading.lines_are_frames
    {
        if width > 2 && !is_a_frame(width - 1) {
            remarks.push(Remark::Warning(
                "its first column counts the rows, and was read as data; --column chooses the others".into(),
            ));
        } else {
            columns.remove(0);
            remarks.push(Remark::Warning(
                "its first column counts the rows, and was left out as an index; with --lines it is data".into(),
            ));
        }
    }
    let mut form = if columns.len() < width || stated_delimiter(clues).is_some() {
        of_columns(clues, if headings.is_some() { heading } else { titles.last() }, delimiter, columns)
    } else {
        Form { remarks: vec![], ..super::plain::form(clues) }
    };
    if remarks.len() == title_notes(titles).len() && form.name.is_none() {
        return Ok(None);
    }
    remarks.append(&mut form.remarks);
    Ok(Some(Form { remarks, ..form }))
}
