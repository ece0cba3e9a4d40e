//! Writing an expression so that `parse` reads back the same cells.

use crate::algebra::notation::{constant_text, field_name};
use crate::algebra::{Field, Symbol};
use crate::netlist::typing::SHIFT_DISTANCE;
use crate::netlist::{BlockId, Cell, Net, Netlist, Type};
use crate::text::joined;
use std::collections::HashSet;

const CHOICE: u8 = 0;
const PRODUCT: u8 = 8;
const PREFIX: u8 = 9;
const ATOM: u8 = 10;

pub struct Printer<'a> {
    netlist: &'a Netlist,
    /// Each field in the circuit, with its name in `[fields]`.
    fields: Vec<(Field, String)>,
    names: HashSet<(BlockId, &'a str)>,
}

impl<'a> Printer<'a> {
    pub fn new(netlist: &'a Netlist) -> Printer<'a> {
        let mut fields: Vec<(Field, String)> = vec![(netlist.field.clone(), "field".into())];
        for field in netlist.nets().filter_map(|net| netlist[net].ty.field()) {
            if fields.iter().all(|(known, _)| known != field) {
                let twins = fields[1..].iter().filter(|(known, _)| known.size() == field.size()).count();
                fields.push((field.clone(), format!("gf{}{}", field.size(), "_".repeat(twins))));
            }
        }
        let nets = netlist.named_nets().map(|net| (netlist[net].block, netlist.local_name(net)));
        let blocks = netlist.blocks().filter_map(|block| Some((netlist[block].parent?, netlist[block].name.as_str())));
        Printer { netlist, fields, names: nets.chain(blocks).collect() }
    }

    /// The fields besides the circuit's own: name and definition.
    pub(super) fn other_fields(&self) -> impl Iterator<Item = (&str, String)> {
        self.fields[1..].iter().map(|(field, name)| (name.as_str(), field_name(field)))
    }

    fn known_field(&self, ty: &Type) -> Option<&(Field, String)> {
        self.fields.iter().find(|(field, _)| ty.field() == Some(field))
    }

    pub(super) fn type_name(&self, ty: &Type) -> String {
        self.known_field(ty).map_or_else(|| ty.to_string(), |(_, name)| name.clone())
    }

    /// The shortest path that means `net` inside `block`.
    fn reference(&self, net: Net, block: BlockId) -> String {
        let netlist = self.netlist;
        let (there, here) = (netlist.lineage(netlist[net].block), netlist.lineage(block));
        let shared = there.iter().zip(&here).take_while(|(a, b)| a == b).count();
        let path: Vec<&str> = there[shared..]
            .iter()
            .map(|&block| netlist[block].name.as_str())
            .chain([netlist.local_name(net)])
            .collect();
        let hidden = here[shared..].iter().any(|&inner| self.names.contains(&(inner, path[0])));
        if hidden { format!(".{}", netlist.path(net)) } else { path.join(".") }
    }

    /// What drives `net`, given that its type is known from elsewhere or not.
    pub fn definition(&self, net: Net, type_is_known: bool) -> String {
        self.cell(net, self.netlist[net].block, type_is_known).0
    }

    /// `net` as an operand of a cell in `block`.
    pub fn operand(&self, net: Net, block: BlockId, type_is_known: bool) -> String {
        self.bound(net, block, type_is_known, CHOICE)
    }

    fn bound(&self, net: Net, block: BlockId, type_is_known: bool, weakest: u8) -> String {
        if self.netlist[net].name.is_some() {
            return self.reference(net, block);
        }
        match self.cell(net, block, type_is_known) {
            (text, strength) if strength < weakest => format!("({text})"),
            (text, _) => text,
        }
    }

    /// Whether the expression for `net` shows its type without help, as `Expr::has_type` judges it.
    pub(super) fn shows_type(&self, net: Net) -> bool {
        let node = &self.netlist[net];
        let any = |operands: &[Net]| {
            operands.iter().rev().any(|&net| self.netlist[net].name.is_some() || self.shows_type(net))
        };
        match node.cell {
            Cell::Compare(_) | Cell::Parity | Cell::Join | Cell::Cast | Cell::Slice { .. } => true,
            Cell::Mux => any(&node.operands[1..]),
            Cell::ShiftLeft | Cell::ShiftRight => any(&node.operands[..1]),
            _ => any(&node.operands),
        }
    }

    fn number(&self, value: u64, ty: &Type) -> String {
        match self.known_field(ty) {
            Some((field, _)) => constant_text(field, value as Symbol),
            _ if value > 0xffff => format!("{value:#x}"),
            _ => value.to_string(),
        }
    }

    fn cell(&self, net: Net, block: BlockId, type_is_known: bool) -> (String, u8) {
        let node = &self.netlist[net];
        let operand = |pin: usize, known: bool, weakest: u8| self.bound(node.operands[pin], block, known, weakest);
        let shows = |pin: usize| self.netlist[node.operands[pin]].name.is_some() || self.shows_type(node.operands[pin]);
        let call = |function: &str, known: bool| {
            (
                format!(
                    "{function}({})",
                    joined((0..node.operands.len()).map(|pin| operand(pin, known, CHOICE)), ", ")
                ),
                ATOM,
            )
        };
        match &node.cell {
            &Cell::Const(value) if type_is_known => (self.number(value, &node.ty), ATOM),
            &Cell::Const(value) => (format!("{}({})", self.type_name(&node.ty), self.number(value, &node.ty)), ATOM),
            Cell::Wire => (operand(0, type_is_known, CHOICE), ATOM),
            &Cell::Scale(factor) => {
                (format!("{}*{}", self.number(factor, &node.ty), operand(0, type_is_known, PREFIX)), PRODUCT)
            }
            Cell::Neg => (format!("-{}", operand(0, type_is_known, PREFIX)), PREFIX),
            Cell::Not => (format!("!{}", operand(0, type_is_known, PREFIX)), PREFIX),
            Cell::Inverse => call("inverse", type_is_known),
            Cell::Parity => call("parity", false),
            Cell::Join => call("join", false),
            Cell::Cast => call(&self.type_name(&node.ty), false),
            &Cell::Slice { low } if node.ty.bits() == 1 => (format!("{}[{low}]", operand(0, false, ATOM)), ATOM),
            &Cell::Slice { low } => (format!("{}[{}:{low}]", operand(0, false, ATOM), low + node.ty.bits() - 1), ATOM),
            Cell::Mux => {
                let if_one = operand(1, type_is_known || shows(2), CHOICE + 1);
                (format!("{} ? {if_one} : {}", operand(0, true, CHOICE + 1), operand(2, true, CHOICE)), CHOICE)
            }
            cell => {
                let Some((sign, strength)) = cell.infix() else { return (self.reference(net, block), ATOM) };
                let (left_known, right_known) = match cell {
                    Cell::ShiftLeft | Cell::ShiftRight => {
                        (type_is_known, self.netlist[node.operands[1]].ty == SHIFT_DISTANCE)
                    }
                    Cell::Compare(_) => (shows(1), true),
                    _ => (type_is_known || shows(1), true),
                };
                (
                    format!("{} {sign} {}", operand(0, left_known, strength), operand(1, right_known, strength + 1)),
                    strength,
                )
            }
        }
    }
}
