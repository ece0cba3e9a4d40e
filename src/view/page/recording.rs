//! What a page shows of each clock, as JSON. `stepper.js` has its types.

use super::NOTATIONS;
use crate::algebra::Symbol;
use crate::algebra::notation::element_text;
use crate::bench::Sample;
use crate::error::{Result, bail};
use crate::netlist::{Cell, Net, Netlist, Type};
use crate::text::{joined, typeset};
use crate::view::explain::division::{Entry, LongDivision, Row, RowKind};
use crate::view::explain::{AlgebraLine, terms};
use crate::view::schematic::Watch;
use crate::view::{Signals, value_text};
use indexmap::IndexSet;
use serde_json::{Value, json};
use std::collections::HashMap;

const MOST_CYCLES: usize = 3000;
const MOST_VALUES: usize = 2_000_000;
const MOST_WAVES: usize = 8;
/// Of the strip that shows every stage.
const MOST_STAGE_WAVES: usize = 80;

pub struct Recording<'a> {
    netlist: &'a Netlist,
    signals: &'a Signals,
    watches: IndexSet<Watch>,
    /// For each watch, its value in each cycle.
    values: Vec<Vec<u64>>,
    waves: Vec<Net>,
    every_wave: Vec<Net>,
    rams: Vec<Net>,
    /// What the simulator's write ports have put into them.
    stored: HashMap<(Net, u64), u64>,
    /// The other spellings of the algebra's terms.
    spellings: IndexSet<String>,
    cycles: Vec<Value>,
}

impl<'a> Recording<'a> {
    pub fn new(netlist: &'a Netlist, signals: &'a Signals, drawn: impl Iterator<Item = Watch>) -> Recording<'a> {
        let (phases, banks): (Vec<&Vec<Net>>, Vec<&Vec<Net>>) =
            signals.shown.iter().partition(|bank| !netlist[bank[0]].labels.is_empty());
        let between_ports = |nets: Vec<Net>| -> Vec<Net> {
            let input = signals.inputs.first().map(|(data, _)| *data);
            phases.iter().map(|bank| bank[0]).chain(input).chain(nets).chain(signals.outputs.first().copied()).collect()
        };
        let stages: Vec<Net> = banks.iter().copied().flatten().copied().take(MOST_STAGE_WAVES).collect();
        let firsts = banks.iter().map(|bank| bank[0]).take(MOST_WAVES - 4).collect();
        let waves = between_ports(if stages.len() <= MOST_WAVES - 4 { stages.clone() } else { firsts });
        let every_wave = between_ports(stages);
        let watches: IndexSet<Watch> =
            drawn.chain(every_wave.iter().chain(&waves).map(|&net| Watch::Net(net))).collect();
        let rams = netlist.nets().filter(|&net| matches!(netlist[net].cell, Cell::Ram { .. })).collect();
        Recording {
            netlist,
            signals,
            values: vec![vec![]; watches.len()],
            watches,
            waves,
            every_wave,
            rams,
            stored: HashMap::new(),
            spellings: IndexSet::new(),
            cycles: vec![],
        }
    }

    pub fn nets(&self) -> Vec<Net> {
        let of_watch = |watch: &Watch| match watch {
            Watch::Net(net) | Watch::Bit(net, _) => vec![*net],
            Watch::Entry { .. } => vec![],
            Watch::When(conditions) => conditions.iter().map(|(net, _)| *net).collect(),
        };
        self.watches
            .iter()
            .flat_map(of_watch)
            .chain(self.rams.iter().flat_map(|&ram| self.netlist[ram].operands.clone()))
            .collect()
    }

    fn most_cycles(&self) -> usize {
        MOST_CYCLES.min(MOST_VALUES / self.watches.len().max(1))
    }

    pub fn is_full(&self) -> bool {
        self.cycles.len() == self.most_cycles()
    }

    pub fn is_empty(&self) -> bool {
        self.cycles.is_empty()
    }

    pub fn number(&self, watch: &Watch) -> usize {
        self.watches.get_index_of(watch).unwrap_or_default()
    }

    pub fn follow(&mut self, sample: &Sample) {
        if sample.after_reset {
            self.stored.clear();
        }
        for &ram in &self.rams {
            let [address, data, enable] = [1, 2, 3].map(|pin| sample.values[self.netlist[ram].operands[pin].index()]);
            if enable == 1 {
                self.stored.insert((ram, address), data);
            }
        }
    }

    /// `sheet` is where the algebra is happening.
    pub fn cycle(&mut self, sample: &Sample, lines: &[AlgebraLine], sheet: Option<String>) -> Result<()> {
        if self.is_full() {
            let most = self.most_cycles();
            bail!(
                "the run is too long for a page, which holds {most} clocks of this circuit; choose a window, as in --cycles 0..{}",
                most.min(500)
            );
        }
        let value = |net: &Net| sample.values[net.index()];
        for (watch, values) in self.watches.iter().zip(&mut self.values) {
            values.push(match watch {
                Watch::Net(net) => value(net),
                Watch::Bit(net, place) => value(net) >> place & 1,
                Watch::Entry { .. } if sample.after_reset => 0,
                &Watch::Entry { ram, address, bit } => {
                    let entry = self.stored.get(&(ram, address)).copied().unwrap_or(0);
                    bit.map_or(entry, |place| entry >> place & 1)
                }
                Watch::When(conditions) => conditions.iter().all(|(net, wanted)| value(net) == *wanted).into(),
            });
        }
        let mut algebra = vec![vec![]; NOTATIONS.len()];
        for line in lines {
            for (notation, texts) in line.texts.iter().enumerate() {
                algebra[notation].push(texts.iter().map(|text| self.spans(text)).collect::<Vec<_>>());
            }
        }
        let expected =
            sample.expected.first().copied().flatten().map(|value| self.texts(self.signals.outputs[0], value));
        self.cycles.push(json!({
            "number": sample.cycle,
            "taken": sample.taken.first() == Some(&true),
            "given": sample.given.first() == Some(&true),
            "expected": expected,
            "mismatch": sample.mismatch,
            "algebra": algebra,
            "sheet": sheet,
        }));
        Ok(())
    }

    fn spans(&mut self, text: &str) -> Value {
        let span = |span: terms::Span| {
            if span.spellings.is_empty() {
                return json!(typeset(span.text));
            }
            let net = span.net.and_then(|index| self.netlist.nets().nth(index));
            let watch = net.and_then(|net| {
                self.watches
                    .get_index_of(&Watch::Net(net))
                    .or(self.watches.get_index_of(&Watch::Net(self.netlist.source(net))))
            });
            json!([typeset(span.text), watch, self.spellings.insert_full(typeset(span.spellings)).0])
        };
        terms::spans(text).map(span).collect()
    }

    /// In each notation, and then all its spellings.
    fn texts(&self, net: Net, value: u64) -> [String; 4] {
        let [integer, power, polynomial] =
            NOTATIONS.map(|notation| typeset(&value_text(self.netlist, net, value, notation)));
        let spellings = self.netlist[net]
            .ty
            .field()
            .map_or(String::new(), |field| typeset(&terms::spellings(field, value as Symbol)));
        [integer, power, polynomial, spellings]
    }

    fn division(&self, division: &LongDivision) -> Value {
        let row = |row: &Row| {
            let entry = |entry: &Entry| {
                let texts = NOTATIONS.map(|notation| typeset(&element_text(&division.field, entry.symbol, notation)));
                let watch = entry.stage.and_then(|stage| self.watches.get_index_of(&Watch::Net(stage)));
                json!({ "column": entry.column, "cycle": entry.cycle, "texts": texts, "net": watch, "spellings": typeset(&terms::spellings(&division.field, entry.symbol)) })
            };
            json!({
                "label": NOTATIONS.map(|notation| typeset(&division.label(row.kind, notation))),
                "ruled": matches!(row.kind, RowKind::Subtracted(_) | RowKind::Quotient),
                "entries": row.entries.iter().map(entry).collect::<Value>(),
            })
        };
        json!({ "title": typeset(&division.title()), "cycle": division.first_cycle, "rows": division.rows.iter().map(row).collect::<Value>() })
    }

    /// Whether a student who predicts the registers should work it out too.
    fn is_working(&self, net: Net) -> bool {
        let node = &self.netlist[net];
        let is_next = self.netlist.readers(net).any(|reader| self.netlist[reader].is_register());
        node.name.is_none()
            || (is_next && self.signals.is_data[net.index()] && !node.is_register() && node.cell != Cell::Input)
    }

    /// Values become places in one list of texts, since a 64-bit word is no JavaScript number.
    pub fn json(&self, divisions: &[LongDivision]) -> Value {
        let netlist = self.netlist;
        let mut texts: IndexSet<[String; 4]> = IndexSet::new();
        let watched = |(watch, values): (&Watch, &Vec<u64>)| {
            let like = match *watch {
                Watch::Net(net) | Watch::Entry { ram: net, bit: None, .. } => Some(net),
                _ => None,
            };
            let of_bit = |value: u64| [value.to_string(), value.to_string(), value.to_string(), String::new()];
            let mut known: HashMap<u64, usize> = HashMap::new();
            let mut place =
                |value: u64| texts.insert_full(like.map_or_else(|| of_bit(value), |net| self.texts(net, value))).0;
            let history: Vec<usize> =
                values.iter().map(|&value| *known.entry(value).or_insert_with(|| place(value))).collect();
            json!({
                "name": like.filter(|&net| netlist[net].name.is_some()).map_or(String::new(), |net| netlist.path(net)),
                "history": history,
                "levels": like.is_none_or(|net| netlist[net].ty == Type::BIT).then(|| joined(values, "")),
                "isWorking": matches!(watch, Watch::Net(net) if self.is_working(*net)),
                "labelled": like.is_some_and(|net| !netlist[net].labels.is_empty()),
            })
        };
        let nets: Vec<Value> = self.watches.iter().zip(&self.values).map(watched).collect();
        let number = |net: Net| self.number(&Watch::Net(net));
        let numbers = |nets: &[Net]| nets.iter().copied().map(number).collect::<Vec<_>>();
        json!({
            "nets": nets,
            "texts": texts.into_iter().collect::<Vec<_>>(),
            "spellings": self.spellings.iter().collect::<Vec<_>>(),
            "cycles": self.cycles,
            "divisions": divisions.iter().map(|division| self.division(division)).collect::<Value>(),
            "waves": numbers(&self.waves),
            "everyWave": numbers(&self.every_wave),
            "input": self.signals.inputs.first().map(|(data, _)| number(*data)),
            "output": self.signals.outputs.first().copied().map(number),
        })
    }
}
