//! Schematics, derived from the netlist alone: a sheet for each block.
//!
//! `figure` finds shift registers, which `register` draws as a textbook does and `ascii` draws in a terminal.
//! `bank`, `array`, `memory`, `matrix` and `solomon` know other figures, `blocks` draws a block diagram, and `tree` draws
//! whatever logic is left. Control signals are named, not wired, and control logic is folded away.

mod array;
pub mod ascii;
mod bank;
mod bank_row;
mod blocks;
mod boxed;
mod canvas;
mod figure;
mod matrix;
mod memory;
mod register;
mod solomon;
pub mod svg;
#[cfg(test)]
mod tests;
mod tree;

use crate::algebra::Symbol;
use crate::algebra::notation::constant_text;
use crate::bench::PortRole;
use crate::error::{Result, bail};
use crate::netlist::file::Printer;
use crate::netlist::matrix::BlockMatrix;
use crate::netlist::{BlockId, Cell, Net, Netlist, Type, split_number};
use crate::text::{joined, quoted, suggestion, typeset};
pub use canvas::{Canvas, Watch};

use std::collections::HashSet;

/// Rows of a register, and of tiles, wrap at about this width.
const SHEET_WIDTH: i32 = 1180;
const GAP: i32 = 28;
const MOST_BOXES: usize = 64;

pub struct Sheet {
    pub block: BlockId,
    /// The blocks inside this one, if any of them carries data.
    pub overview: Option<Canvas>,
    pub body: Canvas,
    /// Counters and control, and the gates of anything that the body shows more simply. Empty if there are none.
    pub folded: Canvas,
    /// The sheet whose body shows this block too, if another's does.
    pub shown_on: Option<BlockId>,
    pub has_data: bool,
}

impl Sheet {
    pub fn canvases(&self) -> impl Iterator<Item = &Canvas> {
        self.overview.iter().chain([&self.body, &self.folded])
    }
}

/// The block being drawn.
#[derive(Clone, Copy)]
struct Context<'a> {
    netlist: &'a Netlist,
    printer: &'a Printer<'a>,
    is_data: &'a [bool],
    block: BlockId,
}

impl Context<'_> {
    /// A net as this block calls it, or a constant.
    fn name(&self, net: Net) -> String {
        typeset(&self.printer.operand(net, self.block, true))
    }

    fn factor(&self, net: Net, factor: u64) -> String {
        self.netlist[net]
            .ty
            .field()
            .map_or(factor.to_string(), |field| typeset(&constant_text(field, factor as Symbol)))
    }

    fn members(&self) -> impl Iterator<Item = Net> {
        self.netlist
            .named_nets()
            .filter(|&net| self.netlist[net].block == self.block && self.netlist[net].cell != Cell::Input)
    }

    fn is_logic_here(&self, net: Net) -> bool {
        let node = &self.netlist[net];
        node.block == self.block
            && !matches!(node.cell, Cell::Input | Cell::Const(_) | Cell::Delay { .. } | Cell::Ram { .. })
    }
}

/// All of `items`, or if they are more than `most`, the first few and the last two with nothing between.
fn with_ellipsis<T>(items: &[T], most: usize) -> Vec<Option<&T>> {
    if items.len() <= most {
        return items.iter().map(Some).collect();
    }
    let last = if most > 4 { 2 } else { 1 };
    items[..most - 1 - last]
        .iter()
        .map(Some)
        .chain([None])
        .chain(items[items.len() - last..].iter().map(Some))
        .collect()
}

pub fn sheets(netlist: &Netlist, is_data: &[bool]) -> Vec<Sheet> {
    let printer = Printer::new(netlist);
    let context = |block: BlockId| Context { netlist, printer: &printer, is_data, block };
    let mut sheets: Vec<Sheet> = netlist.blocks().map(|block| sheet(&context(block))).collect();
    if let Some((whole, shown)) = solomon::encoder(&context(BlockId::TOP)) {
        let own = std::mem::replace(&mut sheets[0].body, whole);
        sheets[0].folded = sheets[0].overview.take().unwrap_or_default();
        sheets[0].folded.stack(own, GAP);
        sheets
            .iter_mut()
            .filter(|sheet| shown.contains(&sheet.block))
            .for_each(|sheet| sheet.shown_on = Some(BlockId::TOP));
    }
    sheets
}

/// The block's figures. The named nets that they show are added to `drawn`.
fn figures(context: &Context, drawn: &mut HashSet<Net>) -> Canvas {
    let mut canvas = Canvas::default();
    if let Some(solomon::Grid { canvas: mut grid, serial, .. }) = solomon::grid(context) {
        leave_by(context, &mut grid, serial);
        drawn.extend(
            context.members().filter(|&net| matches!(context.netlist[net].cell, Cell::Ram { .. })).chain([serial]),
        );
        canvas.stack(grid, GAP);
    }
    if let Some(solomon::RowAdder { canvas: mut adder, select, rom, sum }) = solomon::row_adder(context) {
        leave_by(context, &mut adder, sum);
        if let Some((x, y)) = adder.pin(select) {
            adder.wire(&[(x, y - 34), (x, y)], true, false);
            adder.tag((x - canvas::tag_width(&context.name(select)) / 2, y - 58), &context.name(select), Some(select));
        }
        drawn.extend([rom, sum]);
        canvas.stack(adder, GAP);
    }
    for figure in figure::find(context, drawn) {
        canvas.stack(register::draw(context, &figure), GAP);
    }
    if let Some(banks) = bank::find(context, drawn) {
        canvas.stack(bank_row::draw(context, &banks), GAP);
    }
    for net in context.members().collect::<Vec<_>>() {
        if let Some(memory) = memory::draw(context, net).filter(|_| drawn.insert(net)) {
            canvas.stack(memory, 14);
        }
    }
    canvas
}

fn leave_by(context: &Context, canvas: &mut Canvas, net: Net) {
    if let Some((x, y)) = canvas.pin(net) {
        let end = canvas.tag((x + 4, y), context.netlist.local_name(net), None);
        canvas.arrow(&[(x, y), (end + 14, y)]);
    }
}

fn sheet(context: &Context) -> Sheet {
    let netlist = context.netlist;
    let is_data = |net: Net| context.is_data[net.index()];
    let has_data = context.members().any(is_data);
    let sheet = |body: Canvas, folded: Canvas| Sheet {
        block: context.block,
        overview: blocks::draw(context),
        body,
        folded,
        shown_on: None,
        has_data,
    };
    if let Some(matrix) = BlockMatrix::of(netlist, context.block) {
        return sheet(matrix::draw(context, &matrix), Canvas::default());
    }
    if let Some(array) = array::draw_elements(context).or_else(|| array::draw_matrix(context)) {
        let mut gates = logic(context, context.members().collect());
        gates.add_notes(clocking_notes(context, context.members()), GAP - 8);
        return sheet(array, gates);
    }
    let mut drawn = HashSet::new();
    let mut body = figures(context, &mut drawn);
    let is_binary = context.members().all(|net| netlist[net].ty.field().is_none());
    // Beside a figure, flags and whole numbers are book-keeping even where the data reaches them.
    let is_book_keeping = |net: Net| match PortRole::of_circuit_port(netlist.local_name(net)) {
        Some(PortRole::OutData) => false,
        Some(_) => true,
        None if drawn.is_empty() || super::is_bit_pattern(netlist, net) && netlist[net].ty != Type::BIT => false,
        None => netlist[net].ty.field().is_none() && !(is_binary && netlist[net].ty == Type::BIT),
    };
    let is_lane = |net: Net| {
        let is_alike =
            |other: &Net| split_number(netlist.local_name(*other)).0 == split_number(netlist.local_name(net)).0;
        !netlist[net].is_register() && drawn.iter().any(is_alike)
    };
    let (mut folded, mut kept): (Vec<Net>, Vec<Net>) = context
        .members()
        .filter(|net| !drawn.contains(net))
        .partition(|&net| has_data && (!is_data(net) || is_book_keeping(net) || is_lane(net)));
    let mut rest = Canvas::default();
    for net in kept.clone().into_iter().filter(|&net| context.is_logic_here(net)).take(MOST_BOXES) {
        if let Some(summary) = boxed::draw(context, net) {
            rest.tile(summary, SHEET_WIDTH, GAP);
            kept.retain(|&other| other != net);
            folded.push(net);
        }
    }
    rest.tile(logic(context, kept), SHEET_WIDTH, GAP);
    body.stack(rest, GAP - 8);
    body.add_notes(clocking_notes(context, context.members().filter(|net| !folded.contains(net))), 8);
    let mut gates = logic(context, folded.clone());
    gates.add_notes(clocking_notes(context, folded.into_iter()), GAP - 8);
    sheet(body, gates)
}

/// As gates, except that another name for a net reads better as an equation.
fn logic(context: &Context, nets: Vec<Net>) -> Canvas {
    let netlist = context.netlist;
    let is_aside = |net: &Net| match netlist[*net].cell {
        Cell::Join | Cell::Cast => netlist.bus_word_of(*net).is_some(),
        Cell::Wire => !netlist.outputs().contains(net) || !context.is_data[net.index()],
        _ => false,
    };
    let (asides, rest): (Vec<Net>, Vec<Net>) = nets.into_iter().partition(is_aside);
    let (memories, rest): (Vec<Net>, Vec<Net>) =
        rest.into_iter().partition(|&net| matches!(netlist[net].cell, Cell::Rom(_) | Cell::Ram { .. }));
    let mut canvas = tree::draw(context, &rest);
    memories.into_iter().filter_map(|net| memory::draw(context, net)).for_each(|memory| canvas.stack(memory, 14));
    let equation =
        |&net: &Net| format!("{} = {}", netlist.local_name(net), typeset(&context.printer.definition(net, true)));
    canvas.add_notes((!asides.is_empty()).then(|| joined(asides.iter().take(40).map(equation), ";  ")), 12);
    canvas
}

/// When the block's registers move and clear, which the drawing leaves out as textbooks leave out the clock.
fn clocking_notes(context: &Context, nets: impl Iterator<Item = Net>) -> Vec<String> {
    let netlist = context.netlist;
    let mut groups: Vec<((String, String), Vec<Net>)> = Vec::new();
    for register in nets.filter(|&net| netlist[net].is_register()) {
        let key = (context.name(netlist[register].operands[1]), context.name(netlist[register].operands[2]));
        match groups.iter_mut().rev().take(16).find(|(known, _)| *known == key) {
            Some((_, registers)) => registers.push(register),
            None => groups.push((key, vec![register])),
        }
    }
    let note = |((enable, clear), registers): ((String, String), Vec<Net>)| {
        let span = |bank: &Vec<Net>| match bank[..] {
            [first, _, .., last] => format!("{} to {}", netlist.local_name(first), netlist.local_name(last)),
            _ => joined(bank.iter().map(|&net| netlist.local_name(net)), ", "),
        };
        let inits: Vec<u64> =
            registers.iter().map(|&net| if let Cell::Delay { init } = netlist[net].cell { init } else { 0 }).collect();
        let facts = [
            (enable != "1").then(|| format!("clocked while {enable}")),
            (clear != "0").then(|| format!("reset by {clear}")),
            inits
                .iter()
                .any(|&init| init != 0)
                .then(|| format!("starting from {}", joined(inits.iter().take(128), " "))),
        ];
        let facts = joined(facts.into_iter().flatten(), ", ");
        (!facts.is_empty())
            .then(|| format!("{}: {facts}.", joined(super::banks(netlist, registers).iter().take(20).map(span), ", ")))
    };
    groups.into_iter().filter_map(note).take(20).collect()
}

/// Every sheet, as one SVG document.
pub fn document(netlist: &Netlist) -> String {
    svg::document(netlist, &sheets(netlist, &super::data_nets(netlist)))
}

/// One block's sheet, as an SVG document. `top` is the circuit's own.
pub fn document_of_block(netlist: &Netlist, name: &str) -> Result<String> {
    let names: Vec<String> =
        ["top".into()].into_iter().chain(netlist.blocks().skip(1).map(|block| svg::title(netlist, block))).collect();
    let Some(index) = names.iter().rposition(|known| known == name) else {
        bail!("there is no block {}; the sheets are {}{}", quoted(name), names.join(", "), suggestion(name, &names));
    };
    Ok(svg::document(netlist, &sheets(netlist, &super::data_nets(netlist))[index..=index]))
}
