//! A wire that many gates make, none of them a field's adder or multiplier, as one box that says what kind it is.

use super::Context;
use super::canvas::{Canvas, Rect, Shape, tag_width, text_width};
use crate::netlist::{Cell, Net};
use crate::view::banks;

const FEWEST_GATES: usize = 8;
const MOST_INPUTS: usize = 6;
const ROW: i32 = 46;
const LEAD: i32 = 22;

/// Nothing for a wire whose gates are worth drawing.
pub fn draw(context: &Context, net: Net) -> Option<Canvas> {
    let netlist = context.netlist;
    let mut gates = vec![net];
    let mut inputs = Vec::new();
    let mut next = 0;
    while let Some(&gate) = gates.get(next) {
        for &operand in &netlist[gate].operands {
            let list = if netlist[operand].name.is_some() { &mut inputs } else { &mut gates };
            if netlist[operand].constant().is_none() && !list.contains(&operand) {
                list.push(operand);
            }
        }
        next += 1;
    }
    let has = |wanted: fn(&Cell) -> bool| gates.iter().any(|&gate| wanted(&netlist[gate].cell));
    let is_algebra = |&gate: &Net| {
        matches!(netlist[gate].cell, Cell::Add | Cell::Sub | Cell::Scale(_) | Cell::Mul)
            && netlist[gate].ty.field().is_some()
    };
    inputs.sort_unstable();
    let inputs = banks(netlist, inputs);
    if gates.len() < FEWEST_GATES
        || gates.iter().any(is_algebra)
        || netlist[net].is_register()
        || inputs.len() > MOST_INPUTS
    {
        return None;
    }
    let label = match netlist[net].cell {
        Cell::Mux => "select",
        Cell::Cast if has(|cell| *cell == Cell::Parity) => "linear map",
        Cell::Or if !has(|cell| *cell == Cell::And) => "any",
        _ => "logic",
    };
    let mut canvas = Canvas::default();
    for (bank, y) in inputs.iter().zip((0..).step_by(ROW as usize)) {
        let (name, shown) = match bank[..] {
            [first, .., last] => (format!("{} … {}", context.name(first), netlist.local_name(last)), None),
            _ => (context.name(bank[0]), Some(bank[0])),
        };
        let left = -LEAD - tag_width(&name);
        canvas.tag((left, y), &name, shown);
        canvas.wire(&[(left, y), (0, y)], true, !context.is_data[bank[0].index()]);
    }
    let body = Rect::at((0, -ROW / 2), text_width(label) + 20, ROW * inputs.len() as i32);
    canvas.shape(Shape::Gate(label.into()), body);
    let level = body.centre().1;
    let end = canvas.tag((body.right + 4, level), netlist.local_name(net), Some(net));
    canvas.arrow(&[(body.right, level), (end + 14, level)]);
    Some(canvas)
}
