//! Every cell of a netlist, for Graphviz.

use crate::algebra::Symbol;
use crate::algebra::notation::constant_text;
use crate::netlist::{BlockId, Cell, Net, Netlist};
use crate::text::printable;
use std::collections::HashMap;

/// Graphviz reads backslashes and HTML entities in a label.
fn string(text: &str) -> String {
    format!("\"{}\"", printable(text).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;"))
}

pub fn graph(netlist: &Netlist, is_data: &[bool]) -> String {
    let mut members: HashMap<BlockId, Vec<Net>> = HashMap::new();
    netlist
        .nets()
        .filter(|&net| !is_literal(netlist, net))
        .for_each(|net| members.entry(netlist[net].block).or_default().push(net));
    let mut lines = vec![
        format!("digraph {} {{", string(netlist.name())),
        "  rankdir=LR; fontname=Helvetica; node [fontname=Helvetica]; edge [fontname=Helvetica, fontsize=10];".into(),
    ];
    block(netlist, BlockId::TOP, &members, 1, &mut lines);
    for net in netlist.nets() {
        for (pin, &operand) in
            netlist[net].operands.iter().enumerate().filter(|(_, operand)| !is_literal(netlist, **operand))
        {
            let label = pin_names(&netlist[net].cell)
                .get(pin)
                .filter(|name| !name.is_empty())
                .map(|name| format!("headlabel={}", string(name)));
            let style = (!is_data[operand.index()]).then(|| "style=dashed".to_string());
            lines.push(format!(
                "  n{} -> n{} [{}];",
                operand.index(),
                net.index(),
                crate::text::joined(label.into_iter().chain(style), ", ")
            ));
        }
    }
    lines.join("\n") + "\n}\n"
}

/// A constant without a name is written into its reader's label.
fn is_literal(netlist: &Netlist, net: Net) -> bool {
    netlist[net].name.is_none() && netlist[net].constant().is_some()
}

fn pin_names(cell: &Cell) -> &'static [&'static str] {
    match cell {
        Cell::Mux => &["select", "1", "0"],
        Cell::Sub => &["", "−"],
        Cell::Compare(_) | Cell::ShiftLeft | Cell::ShiftRight => &["left", "right"],
        Cell::Delay { .. } => &["", "enable", "clear"],
        Cell::Ram { .. } => &["read", "write", "data", "enable"],
        _ => &[],
    }
}

fn block(netlist: &Netlist, id: BlockId, members: &HashMap<BlockId, Vec<Net>>, depth: usize, lines: &mut Vec<String>) {
    let indent = "  ".repeat(depth);
    lines.push(format!("{indent}label={};", string(&netlist[id].name)));
    lines.extend(members.get(&id).into_iter().flatten().map(|&net| format!("{indent}{}", node(netlist, net))));
    for inner in netlist.children(id) {
        lines.push(format!("{indent}subgraph cluster_{} {{", lines.len()));
        block(netlist, inner, members, depth + 1, lines);
        lines.push(format!("{indent}}}"));
    }
}

fn node(netlist: &Netlist, net: Net) -> String {
    let node = &netlist[net];
    let number = |net: Net, value: u64| {
        netlist[net].ty.field().map_or(value.to_string(), |field| constant_text(field, value as Symbol))
    };
    let (shape, sign) = match &node.cell {
        Cell::Input | Cell::Wire => ("plaintext", String::new()),
        &Cell::Const(value) => ("plaintext", number(net, value)),
        Cell::Delay { .. } => ("box, style=filled, fillcolor=\"#e6ebf2\"", String::new()),
        &Cell::Scale(by) => ("ellipse", format!("× {}", number(net, by))),
        Cell::Add | Cell::Sub => ("ellipse", "+".into()),
        Cell::Mul => ("ellipse", "×".into()),
        Cell::Mux => ("trapezium, orientation=270", String::new()),
        Cell::Rom(entries) => ("box3d", format!("ROM × {}", entries.len())),
        Cell::Ram { depth } => ("box3d", format!("RAM × {depth}")),
        &Cell::Slice { low } => ("box", format!("[{}:{low}]", low + node.ty.bits() - 1)),
        Cell::Cast => ("box", format!("as {}", node.ty)),
        cell => ("box", cell.infix().map_or(format!("{cell:?}").to_lowercase(), |(sign, _)| sign.into())),
    };
    let literals = node
        .operands
        .iter()
        .enumerate()
        .filter(|&(pin, &operand)| is_literal(netlist, operand) && !(node.is_register() && pin > 0));
    let literals = literals.map(|(pin, &operand)| {
        let name = pin_names(&node.cell)
            .get(pin)
            .filter(|name| !name.is_empty())
            .map_or(String::new(), |name| format!("{name}: "));
        format!("({name}{})", number(operand, netlist[operand].constant().unwrap_or(0)))
    });
    let words = [netlist.local_name(net).to_string(), sign].into_iter().chain(literals).filter(|word| !word.is_empty());
    format!("n{} [shape={shape}, label={}];", net.index(), string(&crate::text::joined(words, " ")))
}
