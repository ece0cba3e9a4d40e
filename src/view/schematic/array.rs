//! Arrays of registers: a row of like elements, as Berlekamp-Massey has, and a matrix, as elimination has.
//! Their gates are given as equations. The drawing of each is folded away.

use super::canvas::{
    Anchor, Canvas, Item, REGISTER_HEIGHT, Rect, Style, VALUE_WIDTH, Watch, register_width, tag_width,
};
use super::{Context, with_ellipsis};
use crate::netlist::{Cell, Net, split_number};
use crate::text::typeset;
use crate::view::banks;

const MOST_ELEMENTS: usize = 9;
const MOST_RAILS: usize = 3;
const RAIL_SPACING: i32 = 26;
const PADDING: i32 = 8;
const LINK: i32 = 26;

/// A register's next value apart from its loading, or a wire's value.
fn core_of(context: &Context, net: Net) -> Net {
    let netlist = context.netlist;
    if !netlist[net].is_register() {
        return net;
    }
    let next = netlist[net].operands[0];
    match (&netlist[next].cell, &netlist[next].operands[..]) {
        (Cell::Mux, &[select, _, otherwise]) if netlist[select].block != context.block => otherwise,
        _ => next,
    }
}

/// The named nets that define it.
fn reads(context: &Context, net: Net) -> Vec<Net> {
    let netlist = context.netlist;
    let core = core_of(context, net);
    let mut pending = if netlist[net].is_register() { vec![core] } else { netlist[net].operands.clone() };
    let mut found = Vec::new();
    while let Some(net) = pending.pop() {
        if netlist[net].name.is_some() { found.push(net) } else { pending.extend(&netlist[net].operands) }
    }
    found.sort_unstable();
    found.dedup();
    found
}

/// Its equation, with the numbers in names counted from its own.
fn equation(context: &Context, net: Net, index: usize) -> String {
    let relative = |piece: &str| {
        let word = piece.trim_end_matches(|c: char| !c.is_alphanumeric());
        match split_number(word) {
            (stem, Some(number)) if !stem.is_empty() && stem != "α" => {
                let offset =
                    if number == index { String::new() } else { format!("{:+}", number as i64 - index as i64) };
                format!("{stem}[i{offset}]{}", &piece[word.len()..])
            }
            _ => piece.into(),
        }
    };
    let text = match context.netlist[net].is_register() {
        true => format!("{} ← {}", context.name(net), context.name(core_of(context, net))),
        false => format!("{} = {}", context.name(net), typeset(&context.printer.definition(net, true))),
    };
    text.split_inclusive([' ', '(', '·']).map(relative).collect()
}

fn numbered_banks(context: &Context) -> Vec<Vec<Net>> {
    let netlist = context.netlist;
    let mut numbered: Vec<Net> =
        context.members().filter(|&net| split_number(netlist.local_name(net)).1.is_some()).collect();
    numbered.sort_by_key(|&net| !netlist[net].is_register());
    banks(netlist, numbered)
}

/// Two or more banks of one length, where each element is wired as the first is and reads the one after it.
pub fn draw_elements(context: &Context) -> Option<Canvas> {
    let netlist = context.netlist;
    let mut rows = numbered_banks(context);
    let length = rows.iter().map(Vec::len).max().filter(|&length| length > 1)?;
    rows.retain(|bank| bank.len() == length);
    let stored: Vec<&Vec<Net>> = rows.iter().filter(|bank| netlist[bank[0]].is_register()).collect();
    let [first, _] = stored[..] else { return None };
    let is_regular = |bank: &Vec<Net>| {
        (1..length - 1).all(|index| equation(context, bank[index], index) == equation(context, bank[0], 0))
    };
    let read: Vec<Net> = rows.iter().flat_map(|bank| reads(context, bank[0])).collect();
    if !read.contains(&first[1]) || !rows.iter().all(is_regular) || netlist[first[0]].ty.field().is_none() {
        return None;
    }
    let mut rails: Vec<Net> = read.into_iter().filter(|net| rows.iter().all(|bank| !bank.contains(net))).collect();
    rails.sort_by_key(|&net| (netlist[net].ty.field().is_none(), net));
    rails.dedup();
    rails.truncate(MOST_RAILS);

    let inner = stored.iter().map(|bank| register_width(netlist.local_name(bank[length - 1]))).max()?;
    let (width, height) = (inner + 2 * PADDING, 2 * REGISTER_HEIGHT + 3 * PADDING);
    let level = PADDING + REGISTER_HEIGHT / 2;
    let rail_level = |rail: usize| -20 - RAIL_SPACING * rail as i32;
    let drop_at = |left: i32, rail: usize| left + width / 2 + 20 * (rail as i32 - 1);
    let mut canvas = Canvas::default();
    let mut lefts = Vec::new();
    let mut left = 0;
    for index in with_ellipsis(&(0..length).collect::<Vec<_>>(), MOST_ELEMENTS) {
        if left > 0 {
            canvas.arrow(&[(left, level), (left - LINK, level)]);
        }
        let Some(&index) = index else {
            canvas.text((left + 12, level + 5), Anchor::Middle, Style::Name, "⋯");
            left += 24 + LINK;
            continue;
        };
        canvas.items.push(Item::Frame(Rect::at((left, 0), width, height)));
        for (bank, y) in stored.iter().zip([level, height - level]) {
            canvas.register((left + width / 2, y), netlist.local_name(bank[index]), bank[index]);
        }
        let is_alias = |&net: &Net| {
            netlist[net].cell == Cell::Wire && netlist[net].block == context.block && !rails.contains(&net)
        };
        if let Some(alias) = netlist.readers(first[index]).find(is_alias) {
            canvas.arrow(&[(left + width / 2, height), (left + width / 2, height + 16)]);
            canvas.text((left + width / 2, height + 30), Anchor::Middle, Style::Note, netlist.local_name(alias));
        }
        lefts.push(left);
        left += width + LINK;
    }
    let start = -24 - VALUE_WIDTH - rails.iter().map(|&net| tag_width(&context.name(net))).max().unwrap_or(0);
    for (rail, &net) in rails.iter().enumerate() {
        let y = rail_level(rail);
        canvas.text((start + 4, y - 6), Anchor::Start, Style::Name, context.name(net));
        canvas.value((-24, y - 6), Anchor::End, net, VALUE_WIDTH);
        canvas.line(&[(start, y), (drop_at(lefts[lefts.len() - 1], rail), y)]);
        for &left in &lefts {
            canvas.arrow(&[(drop_at(left, rail), y), (drop_at(left, rail), 0)]);
        }
        lefts.iter().rev().skip(1).for_each(|&left| canvas.junction((drop_at(left, rail), y)));
        if netlist.source(net) == first[0] {
            canvas.line(&[(0, level), (start - 10, level), (start - 10, y), (start, y)]);
        }
    }
    let each = rows.iter().map(|bank| equation(context, bank[0], 0)).collect::<Vec<_>>().join(";  ");
    canvas.add_notes([format!("In element i: {each}. The last has no neighbour.")], 12);
    Some(canvas)
}

/// Banks `u0_`, `u1_`, ... are the rows of a matrix. The block's other banks stand beside it.
pub fn draw_matrix(context: &Context) -> Option<Canvas> {
    let netlist = context.netlist;
    let mut all = numbered_banks(context);
    let is_row = |bank: &Vec<Net>| {
        let (stem, _) = split_number(netlist.local_name(bank[0]));
        netlist[bank[0]].is_register() && stem.strip_suffix('_').is_some_and(|row| split_number(row).1.is_some())
    };
    let rows: Vec<Vec<Net>> = all.extract_if(.., |bank| is_row(bank)).collect();
    if rows.is_empty() || netlist[rows[0][0]].ty.field().is_none() {
        return None;
    }
    let pitch = register_width(netlist.local_name(*rows.last()?.last()?)) + PADDING;
    let pivots = all.iter().find(|bank| netlist.local_name(bank[0]) == "is_pivot0");
    let mut canvas = Canvas::default();
    let mut y = 0;
    for row in with_ellipsis(&rows.iter().enumerate().collect::<Vec<_>>(), 5) {
        match row {
            None => canvas.text((pitch, y + 5), Anchor::Middle, Style::Name, "⋮"),
            Some(&(index, row)) => {
                let end = row_of_registers(context, &mut canvas, (0, y), row, 6);
                if let Some(&pivot) = pivots.and_then(|pivots| pivots.get(index)) {
                    let rect = Rect::at((-4, y - REGISTER_HEIGHT / 2 - 3), end, REGISTER_HEIGHT + 6);
                    canvas.items.push(Item::Mark { rect, watch: Watch::When(vec![(pivot, 1)]), is_writing: false });
                }
            }
        }
        y += REGISTER_HEIGHT + PADDING;
    }
    let inside = canvas.bounds();
    let frame = Rect {
        left: inside.left - PADDING,
        top: inside.top - PADDING,
        right: inside.right + PADDING,
        bottom: inside.bottom + PADDING,
    };
    canvas.items.push(Item::Frame(frame));
    canvas.text((frame.left, frame.top - 7), Anchor::Start, Style::Note, "the matrix U");
    let from = frame.left - 16 - tag_width("syndromes");
    canvas.tag((from, 0), "syndromes", None);
    canvas.arrow(&[(from, 0), (frame.left, 0)]);

    // What leaves the matrix goes to the other banks, which multiply it out.
    let leaves = |net: Net| {
        !netlist[net].is_register() && netlist.readers(net).any(|reader| netlist[reader].block != context.block)
    };
    let mut x = frame.right + 4;
    for &net in all.iter().filter(|bank| leaves(bank[0])).flatten().take(4) {
        x = canvas.tag((x, 0), netlist.local_name(net), Some(net));
    }
    canvas.arrow(&[(frame.right, 0), (x + 16, 0)]);
    let mut others = Canvas::default();
    for (bank, y) in all
        .iter()
        .filter(|bank| netlist[bank[0]].is_register())
        .zip((0..).step_by((REGISTER_HEIGHT + PADDING) as usize))
    {
        row_of_registers(context, &mut others, (x + 16 + PADDING, y), bank, 5);
    }
    let inside = others.bounds();
    if !others.items.is_empty() {
        others.text((x + 16, frame.top - 7), Anchor::Start, Style::Note, "Λ times the syndromes");
        others.items.push(Item::Frame(Rect {
            left: x + 16,
            top: frame.top,
            right: inside.right + PADDING,
            bottom: inside.bottom + PADDING,
        }));
    }
    canvas.add(others, (0, 0));
    Some(canvas)
}

/// Returns where it ends.
fn row_of_registers(
    context: &Context,
    canvas: &mut Canvas,
    (mut x, y): (i32, i32),
    registers: &[Net],
    most: usize,
) -> i32 {
    for register in with_ellipsis(registers, most) {
        let Some(&register) = register else {
            canvas.text((x + 10, y + 5), Anchor::Middle, Style::Name, "⋯");
            x += 28;
            continue;
        };
        let name = context.netlist.local_name(register);
        x += canvas.register((x + register_width(name) / 2, y), name, register) + PADDING;
    }
    x
}
