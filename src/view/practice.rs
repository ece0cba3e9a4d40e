//! Questions about a clock: what will these registers hold after it? The answers are the simulator's values. The
//! working, and the values that common slips would give, are read from the netlist.

use super::{Signals, banks, is_bit_pattern, value_text};
use crate::algebra::notation::{Notation, constant_text, parse_element};
use crate::algebra::{Field, Symbol};
use crate::bench::{Circuit, Sample};
use crate::error::Result;
use crate::netlist::file::Printer;
use crate::netlist::{Cell, Net, Netlist, Type};
use crate::text::{joined, plain, typeset};
use indexmap::IndexSet;

/// More is drudgery.
const MOST_REGISTERS: usize = 16;
const MOST_WIRES: usize = 6;
const LARGEST_LISTED_FIELD: u32 = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Slip {
    Stays,
    Ripples,
    WholeNumbers,
    NoSigns,
    NoTaps,
}

const SLIPS: [(Slip, &str); 5] = [
    (Slip::Stays, "That is what it holds now. The question is what it holds after the clock's edge."),
    (Slip::NoSigns, "That comes from adding where the circuit subtracts."),
    (Slip::NoTaps, "That comes from leaving a constant multiplier out."),
    (
        Slip::WholeNumbers,
        "That comes from the arithmetic of whole numbers. Here a sum goes digit by digit with no carry, and a product adds the powers of α.",
    ),
    (
        Slip::Ripples,
        "That comes from using another cell's new value. All cells move at once, so each reads the old ones.",
    ),
];

pub struct Question {
    pub cycle: u64,
    /// The symbol that goes in, if one does.
    pub input: Option<String>,
    pub registers: Vec<Net>,
    values: Vec<u64>,
}

pub struct Mark {
    /// Absent if the answer cannot be read.
    pub is_right: Option<bool>,
    /// Why it is wrong, where that can be told.
    pub hint: Option<String>,
}

/// Elements in any notation, with signs between them: `α^3 + α + 1`, `2α + 1` or `-1`.
fn parse_sum(field: &Field, text: &str) -> Result<Symbol> {
    let signed = text.replace(char::is_whitespace, "").replace('-', "+-").replace("^+-", "^-");
    let mut sum = 0;
    for term in signed.strip_prefix('+').unwrap_or(&signed).split('+') {
        let bare = term.strip_prefix('-').unwrap_or(term);
        let (times, power) =
            bare.split_at(bare.find(['α', 'a']).filter(|&at| at > 0 && !bare.starts_with("0x")).unwrap_or(0));
        let times = if times.is_empty() { 1 } else { parse_element(field, times.trim_end_matches('*'))? };
        let value = field.mul(times, parse_element(field, power)?);
        sum = if bare == term { field.add(sum, value) } else { field.sub(sum, value) };
    }
    Ok(sum)
}

pub struct Examiner<'a> {
    netlist: &'a Netlist,
    signals: &'a Signals,
    printer: Printer<'a>,
    notation: Notation,
    /// The textbook register, if there is one, comes first.
    banks: Vec<Vec<Net>>,
    has_textbook_register: bool,
}

impl<'a> Examiner<'a> {
    pub fn new(circuit: &'a Circuit, signals: &'a Signals, notation: Notation) -> Examiner<'a> {
        let netlist = circuit.design();
        let holds_symbols = |net: Net| netlist[net].ty.field().is_some() || netlist[net].ty == Type::BIT;
        let is_data = |net: Net| signals.is_data[net.index()] || !circuit.contract.takes_input();
        let asked =
            netlist.registers().filter(|&net| is_data(net) && (holds_symbols(net) || is_bit_pattern(netlist, net)));
        let textbook = circuit.register.as_ref().map(|(_, stages)| stages.clone());
        // A lone bit is a flag.
        let others =
            banks(netlist, asked).into_iter().filter(|bank| bank.len() > 1 || netlist[bank[0]].ty != Type::BIT);
        Examiner {
            netlist,
            signals,
            printer: Printer::new(netlist),
            notation,
            has_textbook_register: textbook.is_some(),
            banks: textbook.into_iter().chain(others).collect(),
        }
    }

    /// The sample must have every net's value. Nothing is asked about a clock in which nothing is worked out.
    pub fn question(&self, sample: &Sample) -> Option<Question> {
        let pin = |register: Net, pin: usize| sample.values[self.netlist[register].operands[pin].index()];
        let moves =
            |register: &Net| self.netlist[*register].is_register() && pin(*register, 1) == 1 && pin(*register, 2) == 0;
        let changes = |register: &Net| pin(*register, 0) != sample.values[register.index()];
        let is_worth_asking = |(index, bank): &(usize, &Vec<Net>)| {
            let is_plain = *index == 0 && self.has_textbook_register;
            let takes_a_symbol = is_plain && sample.taken.contains(&true);
            let is_worked_out = |register: &Net| {
                self.is_arithmetic(self.resolved(sample.values, self.netlist[*register].operands[0], false))
            };
            bank.len() <= MOST_REGISTERS
                && bank.iter().all(moves)
                && (takes_a_symbol || bank.iter().any(changes))
                && (is_plain || bank.iter().any(is_worked_out))
        };
        let (_, registers) = self.banks.iter().enumerate().find(is_worth_asking)?;
        let input = self.signals.inputs.first().filter(|_| sample.taken.contains(&true));
        Some(Question {
            cycle: sample.cycle,
            input: input.map(|&(data, _)| self.text(data, sample.values[data.index()])),
            registers: registers.clone(),
            values: sample.values.to_vec(),
        })
    }

    /// What a student needs to calculate in the fields that the questions use.
    pub fn arithmetic(&self, questions: &[Question]) -> String {
        let field_of =
            |question: &Question| self.netlist[question.registers[0]].ty.field().cloned().unwrap_or_else(Field::binary);
        let rules = |field: Field| {
            let p = field.characteristic();
            if field.degree() == 1 {
                return format!("In {field}, calculate modulo {p}.");
            }
            let powers = std::iter::successors(Some(1), |&power| Some(field.mul(power, field.alpha())))
                .take(field.size() as usize - 1);
            let listed =
                joined(powers.enumerate().map(|(exponent, power)| format!("α^{exponent}\u{a0}=\u{a0}{power}")), ", ");
            let list = if field.size() <= LARGEST_LISTED_FIELD { format!(": {listed}") } else { String::new() };
            let order = field.size() - 1;
            typeset(&format!(
                "In {field}, add digits in base {p} with no carry, and multiply by adding powers of α modulo {order}{list}."
            ))
        };
        joined(questions.iter().map(field_of).map(rules).collect::<IndexSet<String>>(), " ")
    }

    fn text(&self, net: Net, value: u64) -> String {
        typeset(&value_text(self.netlist, net, value, self.notation))
    }

    pub fn now(&self, question: &Question, register: Net) -> String {
        self.text(register, question.values[register.index()])
    }

    fn right_value(&self, question: &Question, register: Net) -> u64 {
        question.values[self.netlist[register].operands[0].index()]
    }

    pub fn answer(&self, question: &Question, register: Net) -> String {
        self.text(register, self.right_value(question, register))
    }

    pub fn mark(&self, question: &Question, register: Net, typed: &str) -> Mark {
        let unread = |hint: String| Mark { is_right: None, hint: Some(hint) };
        let typed = plain(typed);
        let ty = &self.netlist[register].ty;
        let is_theirs: Box<dyn Fn(u64) -> bool> = match ty.field().map(|field| parse_sum(field, &typed)) {
            _ if typed.trim().is_empty() => return unread("There is no answer here yet.".into()),
            Some(Err(error)) => return unread(format!("{error}.")),
            Some(Ok(symbol)) => Box::new(move |value| value == u64::from(symbol)),
            None => Box::new(|value| self.text(register, value).eq_ignore_ascii_case(typed.trim())),
        };
        if is_theirs(self.right_value(question, register)) {
            return Mark { is_right: Some(true), hint: None };
        }
        let explains = |(slip, _): &&(Slip, &str)| match slip {
            Slip::Stays => is_theirs(question.values[register.index()]),
            _ => is_theirs(self.with_slip(question, self.netlist[register].operands[0], *slip, register)),
        };
        Mark { is_right: Some(false), hint: SLIPS.iter().find(explains).map(|(_, hint)| hint.to_string()) }
    }

    /// Past wires and switches, the net whose value this one has in this clock. It stops at a name if asked to.
    fn resolved(&self, values: &[u64], mut net: Net, stops_at_names: bool) -> Net {
        while !(stops_at_names && self.netlist[net].name.is_some()) {
            let Some(inner) = self.passed_on(values, net) else { break };
            net = inner;
        }
        net
    }

    fn passed_on(&self, values: &[u64], net: Net) -> Option<Net> {
        let operands = &self.netlist[net].operands;
        match self.netlist[net].cell {
            Cell::Wire => Some(operands[0]),
            Cell::Mux => Some(operands[if values[operands[0].index()] == 1 { 1 } else { 2 }]),
            _ => None,
        }
    }

    fn is_arithmetic(&self, net: Net) -> bool {
        matches!(self.netlist[net].cell, Cell::Add | Cell::Sub | Cell::Xor | Cell::Neg | Cell::Scale(_) | Cell::Mul)
    }

    /// What `net` would be to someone who slips while working out `register`.
    fn with_slip(&self, question: &Question, net: Net, slip: Slip, register: Net) -> u64 {
        let net = self.resolved(&question.values, net, false);
        let node = &self.netlist[net];
        if slip == Slip::Ripples && net.index() < register.index() && question.registers.contains(&net) {
            return self.right_value(question, net);
        } else if !self.is_arithmetic(net) {
            return question.values[net.index()];
        }
        let values: Vec<u64> =
            node.operands.iter().map(|&operand| self.with_slip(question, operand, slip, register)).collect();
        let size = u128::from(node.ty.largest()) + 1;
        let whole = |value: u128| (value % size) as u64;
        let first = u128::from(values[0]);
        match (slip, &node.cell) {
            (Slip::NoSigns, Cell::Sub) => node.ty.add(values[0], values[1]),
            (Slip::NoSigns, Cell::Neg) | (Slip::NoTaps, Cell::Scale(_)) => values[0],
            (Slip::WholeNumbers, Cell::Add) => whole(first + u128::from(values[1])),
            (Slip::WholeNumbers, Cell::Sub) => whole(first + size - u128::from(values[1])),
            (Slip::WholeNumbers, Cell::Mul) => whole(first * u128::from(values[1])),
            (Slip::WholeNumbers, &Cell::Scale(factor)) => whole(first * u128::from(factor)),
            _ => node.cell.evaluate(&node.ty, &values, |pin| &self.netlist[node.operands[pin]].ty),
        }
    }

    /// A line for each named wire that the register needs, and then its own: `r1 ← r0 − 4·feedback = 2 − 4·3 = 2 − 2 = 0`.
    pub fn working(&self, question: &Question, register: Net) -> Vec<String> {
        let mut wires = Vec::new();
        let next = self.resolved(&question.values, self.netlist[register].operands[0], true);
        let own = self.equation(question, (register, "←"), next, self.netlist[next].name.is_some(), &mut wires);
        let mut lines = vec![own];
        while let Some(&wire) = wires.get(lines.len() - 1).filter(|_| lines.len() <= MOST_WIRES) {
            let inner = self
                .passed_on(&question.values, wire)
                .map_or(wire, |inner| self.resolved(&question.values, inner, true));
            let is_a_name = inner != wire && self.netlist[inner].name.is_some();
            lines.insert(0, self.equation(question, (wire, "="), inner, is_a_name, &mut wires));
        }
        lines
    }

    fn equation(
        &self,
        question: &Question,
        (net, sign): (Net, &str),
        root: Net,
        is_a_name: bool,
        wires: &mut Vec<Net>,
    ) -> String {
        let block = self.netlist[question.registers[0]].block;
        let value = |net: Net| match self.text(net, question.values[net.index()]) {
            sum if sum.contains('+') => format!("({sum})"),
            single => single,
        };
        let mut name = |leaf: Net| {
            let is_worked_out = self.is_arithmetic(self.resolved(&question.values, leaf, false))
                || self.netlist[leaf].cell == Cell::Mux;
            if is_worked_out
                && self.netlist[leaf].name.is_some()
                && self.signals.is_data[leaf.index()]
                && !wires.contains(&leaf)
            {
                wires.push(leaf);
            }
            if self.netlist[leaf].constant().is_some() {
                value(leaf)
            } else {
                typeset(&self.printer.operand(leaf, block, true))
            }
        };
        let mut sides = match is_a_name || !self.is_arithmetic(root) {
            true => vec![name(root)],
            false => vec![self.spelt(question, root, &mut name), self.spelt(question, root, &mut |leaf| value(leaf))],
        };
        if !is_a_name && matches!(self.netlist[root].cell, Cell::Add | Cell::Sub) {
            let signed = |(place, (term, is_subtracted)): (usize, (Net, bool))| {
                format!("{}{}", [["", "−"], [" + ", " − "]][place.min(1)][usize::from(is_subtracted)], value(term))
            };
            sides.push(self.netlist.terms(root).into_iter().enumerate().map(signed).collect());
        }
        sides.push(self.text(root, question.values[root.index()]));
        sides.dedup();
        format!("{} {sign} {}", self.printer.operand(net, block, true), sides.join(" = "))
    }

    /// An arithmetic cell as a formula, down to the names.
    fn spelt(&self, question: &Question, net: Net, leaf: &mut dyn FnMut(Net) -> String) -> String {
        let node = &self.netlist[net];
        let mut operand = |pin: usize, binds_tightly: bool| {
            let inner = self.resolved(&question.values, node.operands[pin], true);
            match self.netlist[inner].cell {
                _ if self.netlist[inner].name.is_some() || !self.is_arithmetic(inner) => leaf(inner),
                Cell::Add | Cell::Sub | Cell::Xor | Cell::Neg if binds_tightly => {
                    format!("({})", self.spelt(question, inner, leaf))
                }
                _ => self.spelt(question, inner, leaf),
            }
        };
        match (&node.cell, node.ty.field()) {
            (Cell::Sub, _) => format!("{} − {}", operand(0, false), operand(1, true)),
            (Cell::Neg, _) => format!("−{}", operand(0, true)),
            (Cell::Mul, _) => format!("{}·{}", operand(0, true), operand(1, true)),
            (&Cell::Scale(factor), Some(field)) => {
                format!("{}·{}", typeset(&constant_text(field, factor as Symbol)), operand(0, true))
            }
            (&Cell::Scale(factor), None) => format!("{factor}·{}", operand(0, true)),
            _ => format!("{} + {}", operand(0, false), operand(1, false)),
        }
    }

    /// For a register that is no textbook's: what each cell does in this clock, and the values that this needs.
    pub fn rules(&self, question: &Question) -> Vec<String> {
        if self.has_textbook_register && question.registers == self.banks[0] {
            return vec![];
        }
        let block = self.netlist[question.registers[0]].block;
        let name = |net: Net| typeset(&self.printer.operand(net, block, true));
        let mut given = IndexSet::new();
        let mut leaf = |net: Net| {
            if self.netlist[net].constant().is_none() && !question.registers.contains(&net) {
                given.insert(format!("{} = {}", name(net), self.now(question, net)));
            }
            name(net)
        };
        let mut rule = |&register: &Net| {
            let next = self.resolved(&question.values, self.netlist[register].operands[0], false);
            format!(
                "{} ← {}",
                name(register),
                if self.is_arithmetic(next) { self.spelt(question, next, &mut leaf) } else { leaf(next) }
            )
        };
        let mut rules: Vec<String> = question.registers.iter().map(&mut rule).collect();
        rules.extend((!given.is_empty()).then(|| format!("with {}", joined(given, ", "))));
        rules
    }

    /// For all of a question's registers, with each shared line once.
    pub fn all_working(&self, question: &Question) -> Vec<String> {
        let lines = question.registers.iter().flat_map(|&register| self.working(question, register));
        lines.collect::<IndexSet<String>>().into_iter().collect()
    }
}
