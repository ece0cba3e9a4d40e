//! Schematics, derived from the netlist alone: a sheet for each block.
//!
//! `figure` finds shift registers, which `register` draws as a textbook does and `ascii` draws in a terminal.
//! `blocks` draws a block diagram, and `tree` draws whatever logic is left. Control signals are named, not wired.

pub mod ascii;
mod blocks;
mod canvas;
mod figure;
mod matrix;
mod register;
pub mod svg;
#[cfg(test)]
mod tests;
mod tree;

use crate::algebra::Symbol;
use crate::algebra::notation::constant_text;
use crate::error::{Result, bail};
use crate::netlist::file::Printer;
use crate::netlist::matrix::BlockMatrix;
use crate::netlist::{BlockId, Cell, Net, Netlist};
use crate::text::{joined, quoted, suggestion, typeset};
pub use canvas::Canvas;
use canvas::{Anchor, Style};
use std::collections::HashSet;

/// Rows of a register, and of tiles, wrap at about this width.
const SHEET_WIDTH: i32 = 1180;
const GAP: i32 = 28;

pub struct Sheet {
    pub block: BlockId,
    /// The blocks inside this one, if any of them carries data.
    pub overview: Option<Canvas>,
    pub body: Canvas,
}

/// The block being drawn.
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

pub fn sheets(netlist: &Netlist, is_data: &[bool]) -> Vec<Sheet> {
    let printer = Printer::new(netlist);
    let sheet = |block: BlockId| {
        let context = Context { netlist, printer: &printer, is_data, block };
        Sheet { block, overview: blocks::draw(&context), body: body(&context) }
    };
    netlist.blocks().map(sheet).collect()
}

fn body(context: &Context) -> Canvas {
    if let Some(matrix) = BlockMatrix::of(context.netlist, context.block) {
        return matrix::draw(context, &matrix);
    }
    let (netlist, mut canvas, mut drawn) = (context.netlist, Canvas::default(), HashSet::new());
    for figure in figure::find(context, &mut drawn) {
        canvas.stack(register::draw(context, &figure), GAP);
    }
    // Another name for a net, or control beside a data path, reads better as an equation than as gates.
    let has_data = context.members().any(|net| context.is_data[net.index()]);
    let is_aside = |net: &Net| match netlist[*net].cell {
        Cell::Rom(_) => false,
        Cell::Join | Cell::Cast if netlist.bus_word_of(*net).is_some() => true,
        Cell::Wire if !netlist.outputs().contains(net) => true,
        _ => has_data && !context.is_data[net.index()] && context.is_logic_here(*net),
    };
    let (asides, rest): (Vec<Net>, Vec<Net>) = context.members().filter(|net| !drawn.contains(net)).partition(is_aside);
    canvas.stack(tree::draw(context, &rest), GAP);
    let equations = asides
        .iter()
        .map(|&net| format!("{} = {}", netlist.local_name(net), typeset(&context.printer.definition(net, true))));
    let mut notes = Canvas::default();
    let width = (canvas.bounds().width().max(560) / Style::Note.character_width()) as usize;
    let lines = clocking_notes(context)
        .into_iter()
        .chain(Some(joined(equations.take(40), ";  ")).filter(|text| !text.is_empty()));
    for (line, text) in (0..).zip(lines.flat_map(|text| crate::text::wrapped(&text, width))) {
        notes.text((0, 19 * line), Anchor::Start, Style::Note, text);
    }
    canvas.stack(notes, GAP - 8);
    canvas
}

/// When the block's registers move and clear, which the drawing leaves out as textbooks leave out the clock.
fn clocking_notes(context: &Context) -> Vec<String> {
    let netlist = context.netlist;
    let mut groups: Vec<((String, String), Vec<Net>)> = Vec::new();
    for register in context.members().filter(|&net| netlist[net].is_register()) {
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
