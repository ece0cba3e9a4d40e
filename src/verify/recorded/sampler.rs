//! A VCD's ports, sampled at each rising edge of its clock.

use crate::error::{Result, bail, error};
use crate::netlist::import::Port;
use crate::text::{joined, quoted, suggestion};
use crate::verify::design::pins::{Hints, Pin, Pins};
use std::collections::HashMap;
use std::io::BufRead;
use vcd::{Command, IdCode, Parser, ScopeItem, Value};

const PIN_COUNT: usize = Pin::OutData as usize + 1;

/// What the pins held just before an edge.
#[derive(Clone, Copy)]
pub struct Row {
    pub time: u64,
    /// None for anything with an x or a z in it, and for a pin that the design lacks.
    values: [Option<u128>; PIN_COUNT],
}

impl Row {
    pub fn get(&self, pin: Pin) -> Option<u128> {
        self.values[pin as usize]
    }
}

pub struct Sampler<R> {
    parser: Parser<R>,
    pub scope: String,
    pub pins: Pins,
    codes: HashMap<IdCode, Vec<Pin>>,
    /// As they are now, and as they were before the present time.
    now: Row,
    before: Row,
    unit: Option<(u32, vcd::TimescaleUnit)>,
}

type Scope = (String, Vec<(Port, IdCode)>);

/// Every scope, the shallower first.
fn scopes(items: &[ScopeItem]) -> Vec<Scope> {
    let (mut pending, mut scopes) = (std::collections::VecDeque::from([(String::new(), items)]), Vec::new());
    while let Some((path, items)) = pending.pop_front() {
        let mut ports = Vec::new();
        for item in items {
            match item {
                ScopeItem::Scope(inner) => pending.push_back((
                    format!("{path}{}{}", if path.is_empty() { "" } else { "." }, inner.identifier),
                    &inner.items[..],
                )),
                ScopeItem::Var(var) if var.var_type != vcd::VarType::Parameter && (1..=128).contains(&var.size) => {
                    // Some simulators write the range as part of the name.
                    let name = var.reference.split('[').next().unwrap_or_default().to_string();
                    ports.push((Port { name, width: var.size as usize, is_input: None }, var.code));
                }
                _ => {}
            }
        }
        scopes.push((path, ports));
    }
    scopes
}

impl<R: BufRead> Sampler<R> {
    /// `needed` are the pins that the right scope has. `sizes` is as for `Pins::infer`.
    pub fn open(
        source: R,
        top: Option<&str>,
        hints: &Hints,
        sizes: (Option<usize>, bool),
        needed: &[Pin],
    ) -> Result<Self> {
        let mut parser = Parser::new(source);
        let header = parser
            .parse_header()
            .map_err(|error| error!("this is not a VCD file: {}", crate::text::printable(&error.to_string())))?;
        let all = scopes(&header.items);
        let is_wanted = |(path, _): &&Scope| top.is_none_or(|top| path == top || path.ends_with(&format!(".{top}")));
        let infer = |(path, ports): &Scope| {
            let pins =
                Pins::infer(&ports.iter().map(|(port, _)| port.clone()).collect::<Vec<_>>(), hints, None, sizes)?;
            needed.iter().try_for_each(|&pin| pins.required(pin).map(|_| ()))?;
            Ok::<_, crate::Error>((path.clone(), ports.clone(), pins))
        };
        let mut candidates: Vec<&Scope> = all.iter().filter(is_wanted).filter(|(_, ports)| !ports.is_empty()).collect();
        let Some((scope, ports, pins)) = candidates.iter().find_map(|scope| infer(scope).ok()) else {
            candidates.sort_by_key(|(_, ports)| std::cmp::Reverse(ports.len()));
            match (candidates.first(), top) {
                (Some(scope), _) => {
                    let names = joined(scope.1.iter().take(30).map(|(port, _)| quoted(&port.name)), ", ");
                    bail!(
                        "{}; the scope {} has {names}",
                        infer(scope).err().map(|error| error.to_string()).unwrap_or_default(),
                        quoted(&scope.0)
                    )
                }
                (None, Some(top)) => {
                    bail!("there is no scope {}{}", quoted(top), suggestion(top, all.iter().map(|(path, _)| path)))
                }
                (None, None) => bail!("the trace has no signals"),
            }
        };
        let mut codes: HashMap<IdCode, Vec<Pin>> = HashMap::new();
        for (pin, port) in pins.all() {
            ports
                .iter()
                .filter(|(known, _)| known.name == port.name)
                .take(1)
                .for_each(|(_, code)| codes.entry(*code).or_default().push(pin));
        }
        let now = Row { time: 0, values: [None; PIN_COUNT] };
        Ok(Sampler { parser, scope, pins, codes, now, before: now, unit: header.timescale })
    }

    pub fn time_text(&self, time: u64) -> String {
        self.unit.map_or(format!("#{time}"), |(scale, unit)| {
            format!("{} {unit} (#{time})", u128::from(time) * u128::from(scale))
        })
    }

    pub fn next_edge(&mut self) -> Result<Option<Row>> {
        let level = |value: Value| match value {
            Value::V0 => Some(0),
            Value::V1 => Some(1),
            _ => None,
        };
        while let Some(command) = self.parser.next() {
            let (code, value) = match command.map_err(|error| {
                error!("line {}: {}", self.parser.line(), crate::text::printable(&error.to_string()))
            })? {
                Command::Timestamp(time) if time != self.now.time => {
                    self.now.time = time;
                    self.before = self.now;
                    continue;
                }
                Command::ChangeScalar(code, value) => (code, level(value)),
                Command::ChangeVector(code, bits) if self.codes.contains_key(&code) => {
                    (code, bits.iter().try_fold(0u128, |high, bit| Some(high << 1 | level(bit)?)))
                }
                _ => continue,
            };
            let was_low = self.now.get(Pin::Clock) == Some(0);
            self.codes.get(&code).into_iter().flatten().for_each(|&pin| self.now.values[pin as usize] = value);
            if was_low && self.now.get(Pin::Clock) == Some(1) {
                return Ok(Some(self.before));
            }
        }
        Ok(None)
    }
}
