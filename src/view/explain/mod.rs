//! The algebra of one clock: a line that says what happens, and the working that leads there.
//!
//! A textbook register's line is worked out by the reference, so it shows what should happen. Other stages are known
//! by their nets' customary names, and their working starts from the circuit's own values. Where the circuit then has
//! another result than the working, that is said.

mod correction;
pub mod division;
mod encoders;
mod registers;
mod solvers;
mod syndromes;
pub mod terms;

use crate::algebra::notation::{Notation, element_text, poly_text_in};
use crate::algebra::{Field, Poly, Symbol};
use crate::bench::{Circuit, Sample};
use crate::netlist::{BlockId, Net, Netlist};
use division::LongDivision;
use std::collections::HashMap;

const MOST_TERMS: usize = 12;
/// Of one stage's working in one clock.
const MOST_STEPS: usize = 10;
const MOST_DIVISIONS: usize = 4;

/// The nets that lines are made from. A name may be the stem of numbered nets.
const NAMES: &[&str] = &[
    "in_data",
    "out_data",
    "r",
    "feedback",
    "control.count",
    "control.taking",
    "control.accept",
    "control.load",
    "control.add_rows",
    "control.send",
    "control.trap",
    "control.detect",
    "control.evaluate",
    "control.correct",
    "divider.p",
    "u_matrix.row",
    "u_matrix.sum",
    "demultiplexer.symbol",
    "interleaver.symbol",
    "matrix.g",
    "syndrome.s",
    "syndromes.s",
    "syndromes.done",
    "syndromes.t1",
    "trap.weight",
    "trap.trapped",
    "detector.found",
    "solver.active",
    "solver.done",
    "solver.count",
    "solver.discrepancy",
    "solver.lambda",
    "solver.delta",
    "solver.length",
    "solver.rank",
    "solver.eliminate_active",
    "solver.multiply_active",
    "solver.omega",
    "search.active",
    "search.done",
    "search.found",
    "search.failed",
    "corrector.error",
    "table.error",
    "out_valid",
    "out_failed",
    "v",
    "s",
    "control.first",
    "syndromes.v",
    "syndromes.t",
    "syndrome.h",
    "trap.moving",
    "solver.gamma",
    "solver.theta",
    "solver.grow",
    "solver.erasing",
    "solver.iterate",
    "solver.iteration",
    "solver.is_pivot",
    "solver.pivot",
    "solver.factor",
    "solver.queue",
    "solver.term",
    "solver.multiply_count",
    "search.lambda",
    "search.root",
    "search.count",
    "corrector.lambda",
    "corrector.omega",
    "corrector.root",
    "corrector.value",
    "corrector.count",
    "corrector.numerator",
    "corrector.inverse",
    "corrector.offset",
    "corrector.syndrome",
    "table.errors",
    "table.failed",
    "look_ahead.next",
    "input_matrix.v",
    "control.step",
];

/// What one block is computing in a cycle.
pub struct AlgebraLine {
    pub block: BlockId,
    /// In each notation that was asked for: the line, and then its working. `terms` takes them apart.
    pub texts: Vec<Vec<String>>,
}

pub struct Explainer<'a> {
    circuit: &'a Circuit,
    notations: Vec<Notation>,
    nets: HashMap<&'static str, Vec<Net>>,
    /// The rows of the elimination's matrix.
    matrix: Vec<Vec<Net>>,
    /// Those of the word that the solver has, whose registers may be taking the next word by now.
    syndromes: Vec<Symbol>,
    /// The word that is coming in, as the syndrome cells take it.
    word: Vec<Symbol>,
    /// Λ and Ω as the search and the corrector were given them, to hold their cells against.
    given: HashMap<&'static str, Poly>,
    pub divisions: Vec<LongDivision>,
}

impl<'a> Explainer<'a> {
    pub fn new(circuit: &'a Circuit, notations: &[Notation]) -> Explainer<'a> {
        let netlist = circuit.design();
        let mut by_stem: HashMap<String, Vec<(Option<usize>, Net)>> = HashMap::new();
        for net in netlist.named_nets() {
            let path = netlist.path(net);
            let (stem, number) = crate::netlist::split_number(&path);
            by_stem.entry(stem.into()).or_default().push((number, net));
        }
        let bank = |stem: &str| {
            let mut nets = by_stem.get(stem)?.clone();
            nets.sort_unstable();
            nets.truncate(if nets[0].0.is_none() { 1 } else { nets.len() });
            Some(nets.into_iter().map(|(_, net)| net).collect::<Vec<Net>>())
        };
        let nets = NAMES.iter().filter_map(|&name| Some((name, bank(name)?))).collect();
        let matrix = (0..).map_while(|row| bank(&format!("solver.u{row}_"))).collect();
        Explainer {
            circuit,
            notations: notations.to_vec(),
            nets,
            matrix,
            syndromes: vec![],
            word: vec![],
            given: HashMap::new(),
            divisions: vec![],
        }
    }

    /// Those whose values it reads.
    pub fn nets(&self) -> Vec<Net> {
        let netlist = self.circuit.design();
        let known = self.nets.values().chain(&self.matrix).flatten().copied();
        let next = known.clone().filter(|&net| netlist[net].is_register()).map(|net| netlist[net].operands[0]);
        known.chain(next).collect()
    }

    fn moment<'b>(&'b self, sample: &'b Sample, notation: Notation) -> Moment<'b> {
        Moment { explainer: self, netlist: self.circuit.design(), values: sample.values, notation }
    }

    /// Must be told of every cycle, after any call of `lines` for it.
    pub fn follow(&mut self, sample: &Sample) {
        let moment = self.moment(sample, Notation::Integer);
        let read =
            |when: &str, name: &str| if moment.is(when) { moment.bank(name).map(|(_, symbols)| symbols) } else { None };
        let (syndromes, arriving) = (read("syndromes.done", "syndromes.s"), read("control.accept", "syndromes.v"));
        let handed_on = [
            ("search.lambda", read("solver.done", "solver.lambda")),
            ("corrector.lambda", read("search.done", "solver.lambda")),
            ("corrector.omega", read("search.done", "solver.omega")),
        ];
        if arriving.is_some() && moment.is("control.first") {
            self.word.clear();
        }
        self.word.extend(arriving.into_iter().flatten());
        self.given.extend(handed_on.into_iter().filter_map(|(name, terms)| Some((name, Poly::from_low(terms?)))));
        if let Some(syndromes) = syndromes {
            self.syndromes = syndromes;
        }
        let (Some(step), Some((_, stages))) = (sample.step, &self.circuit.register) else { return };
        if step.index == 0 && self.divisions.len() < MOST_DIVISIONS {
            self.divisions.extend(LongDivision::begin(&self.circuit.contract, step, stages, sample.cycle));
        }
        if self.divisions.last_mut().is_some_and(|division| !division.add(step, sample.cycle)) {
            self.divisions.pop();
        }
    }

    pub fn lines(&self, sample: &Sample) -> Vec<AlgebraLine> {
        let in_notation = |&notation: &Notation| {
            let moment = self.moment(sample, notation);
            let register = sample
                .step
                .zip(self.circuit.register.as_ref())
                .and_then(|(step, (_, stages))| moment.register(step, stages));
            let stages = [
                Moment::look_ahead,
                Moment::generator,
                Moment::loading,
                Moment::u_matrix,
                Moment::linear_encoders,
                Moment::syndromes,
                Moment::cyclic_decoders,
                Moment::elimination,
                Moment::berlekamp_massey,
                Moment::locator,
                Moment::search,
                Moment::correction,
            ];
            register.into_iter().chain(stages.iter().filter_map(|stage| stage(&moment))).collect::<Vec<_>>()
        };
        let versions: Vec<Vec<Worked>> = self.notations.iter().map(in_notation).collect();
        let line = |(index, worked): (usize, &Worked)| AlgebraLine {
            block: self.circuit.netlist[worked.net].block,
            texts: versions.iter().map(|lines| lines[index].lines.clone()).collect(),
        };
        versions.first().into_iter().flatten().enumerate().map(line).collect()
    }
}

struct Moment<'a> {
    explainer: &'a Explainer<'a>,
    netlist: &'a Netlist,
    values: &'a [u64],
    notation: Notation,
}

struct Worked {
    /// One of the block that it is about.
    net: Net,
    lines: Vec<String>,
}

type Line = Option<Worked>;

fn line(net: Net, text: String) -> Line {
    worked(net, text, vec![])
}

fn worked(net: Net, text: String, mut steps: Vec<String>) -> Line {
    if steps.len() > MOST_STEPS {
        steps.splice(MOST_STEPS - 3..steps.len() - 2, ["…".to_string()]);
    }
    steps.insert(0, text);
    Some(Worked { net, lines: steps })
}

fn shortened(mut terms: Vec<String>, separator: &str) -> String {
    if terms.len() > MOST_TERMS {
        terms.splice(MOST_TERMS / 2..terms.len() - 2, ["…".to_string()]);
    }
    terms.join(separator)
}

impl Moment<'_> {
    fn net(&self, name: &str) -> Option<Net> {
        Some(self.explainer.nets.get(name)?[0])
    }

    fn value(&self, name: &str) -> Option<u64> {
        Some(self.values[self.net(name)?.index()])
    }

    fn is(&self, name: &str) -> bool {
        self.value(name) == Some(1)
    }

    fn field_of(&self, net: Net) -> Field {
        self.netlist[net].ty.field().cloned().unwrap_or_else(Field::binary)
    }

    /// A bank's field and values. They are held to the field, whatever a user's nets of these names may be.
    fn bank(&self, name: &str) -> Option<(Field, Vec<Symbol>)> {
        let nets = self.explainer.nets.get(name)?;
        let field = self.field_of(nets[0]);
        let symbols = nets.iter().map(|net| (self.values[net.index()] % u64::from(field.size())) as Symbol).collect();
        Some((field, symbols))
    }

    fn element(&self, field: &Field, symbol: Symbol) -> String {
        self.element_of(None, field, symbol)
    }

    fn element_of(&self, net: Option<Net>, field: &Field, symbol: Symbol) -> String {
        match element_text(field, symbol, self.notation) {
            sum if sum.contains('+') => terms::marked(net, field, symbol, &format!("({sum})")),
            single => terms::marked(net, field, symbol, &single),
        }
    }

    fn symbol(&self, name: &str) -> Option<String> {
        Some(self.term(self.net(name)?))
    }

    fn list_of(&self, nets: &[Net]) -> String {
        format!("({})", shortened(nets.iter().map(|&net| self.term(net)).collect(), ", "))
    }

    fn list(&self, field: &Field, symbols: &[Symbol]) -> String {
        format!("({})", shortened(symbols.iter().map(|&symbol| self.element(field, symbol)).collect(), ", "))
    }

    fn poly(&self, field: &Field, poly: &Poly) -> String {
        self.poly_over(field, poly, &[])
    }

    fn bank_as_poly(&self, name: &str) -> Option<String> {
        let (field, symbols) = self.bank(name)?;
        Some(self.poly_over(&field, &Poly::from_low(symbols), &pointing(self.nets(name))))
    }

    /// `3·4 + 1·2`, without the terms that are zero.
    fn products(&self, field: &Field, pairs: impl Iterator<Item = (Symbol, Symbol)>) -> String {
        let terms: Vec<String> = pairs
            .filter(|&(factor, _)| factor != 0)
            .map(|(a, b)| format!("{}·{}", self.element(field, a), self.element(field, b)))
            .collect();
        if terms.is_empty() { "0".into() } else { shortened(terms, " + ") }
    }

    fn nets(&self, name: &str) -> &[Net] {
        self.explainer.nets.get(name).map_or(&[], Vec::as_slice)
    }

    fn held(&self, net: Net) -> Symbol {
        (self.values[net.index()] % u64::from(self.field_of(net).size())) as Symbol
    }

    /// What a register will hold, if it moves.
    fn next(&self, register: Net) -> Symbol {
        let node = &self.netlist[register];
        if node.is_register() { self.held(node.operands[0]) } else { self.held(register) }
    }

    /// A net's value, as a term that points to it.
    fn term(&self, net: Net) -> String {
        self.term_for(net, self.held(net))
    }

    fn term_for(&self, net: Net, symbol: Symbol) -> String {
        self.element_of(Some(net), &self.field_of(net), symbol)
    }

    /// What the working gives for a net, and what the circuit has if that is something else.
    fn result(&self, net: Net, worked_out: Symbol, actual: Symbol) -> String {
        let text = self.term_for(net, worked_out);
        if worked_out == actual { text } else { format!("{text}, but the circuit has {}", self.term_for(net, actual)) }
    }

    /// Each term points to the net at its degree, if there is one.
    fn poly_over(&self, field: &Field, poly: &Poly, nets: &[Option<Net>]) -> String {
        let term = |(degree, &coefficient): (usize, &Symbol)| {
            let text = poly_text_in(field, &Poly::monomial(degree).scaled(field, coefficient), self.notation);
            terms::marked(nets.get(degree).copied().flatten(), field, coefficient, &text)
        };
        let terms: Vec<String> = poly
            .coefficients()
            .iter()
            .enumerate()
            .rev()
            .filter(|(_, coefficient)| **coefficient != 0)
            .map(term)
            .collect();
        if terms.is_empty() { "0".into() } else { shortened(terms, " + ") }
    }

    /// As the user counts it, from a place in the order of the wire.
    fn position(&self, place: usize) -> usize {
        let code = &self.explainer.circuit.contract.code;
        code.as_block()
            .filter(|block| place < block.n)
            .map_or(place, |block| code.order.positions(&[place], block.n)[0])
    }

    /// Whatever notation the rest is in.
    fn power(&self, field: &Field, symbol: Symbol) -> String {
        terms::marked(None, field, symbol, &crate::algebra::notation::constant_text(field, symbol))
    }
}

fn minus(field: &Field) -> &'static str {
    if field.characteristic() == 2 { "+" } else { "−" }
}

fn pointing(nets: &[Net]) -> Vec<Option<Net>> {
    nets.iter().copied().map(Some).collect()
}
