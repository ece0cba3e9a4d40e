//! A VCD's ports, sampled at each rising edge of its clock.

use crate::bench::PortRole;
use crate::error::{Result, bail, error};
use crate::import::cells::Port;
use crate::import::port_map::{Expectations, Hints, PortMap};
use crate::text::{joined, quoted, suggestion};
use std::collections::HashMap;
use std::io::BufRead;
use vcd::{Command, IdCode, Parser, ScopeItem, Value};

/// What the ports held just before an edge.
#[derive(Clone, Copy)]
pub struct Row {
    pub time: u64,
    /// None for anything with an x or a z in it, and for a role that the design lacks.
    values: [Option<u128>; PortRole::COUNT],
}

impl Row {
    pub fn get(&self, role: PortRole) -> Option<u128> {
        self.values[role as usize]
    }
}

pub struct Sampler<R> {
    parser: Parser<R>,
    pub scope: String,
    pub ports: PortMap,
    codes: HashMap<IdCode, Vec<PortRole>>,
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
    /// `needed` are the ports that the right scope has.
    pub fn open(
        source: R,
        top: Option<&str>,
        hints: &Hints,
        expectations: Expectations,
        needed: &[PortRole],
    ) -> Result<Self> {
        let mut parser = Parser::new(source);
        let header = parser
            .parse_header()
            .map_err(|error| error!("this is not a VCD file: {}", crate::text::printable(&error.to_string())))?;
        let all = scopes(&header.items);
        let is_wanted = |(path, _): &&Scope| top.is_none_or(|top| path == top || path.ends_with(&format!(".{top}")));
        let infer = |(path, signals): &Scope| {
            let ports = PortMap::infer(
                &signals.iter().map(|(port, _)| port.clone()).collect::<Vec<_>>(),
                hints,
                None,
                expectations,
            )?;
            needed.iter().try_for_each(|&role| ports.required(role).map(|_| ()))?;
            Ok::<_, crate::Error>((path.clone(), signals.clone(), ports))
        };
        let mut candidates: Vec<&Scope> = all.iter().filter(is_wanted).filter(|(_, ports)| !ports.is_empty()).collect();
        let Some((scope, signals, ports)) = candidates.iter().find_map(|scope| infer(scope).ok()) else {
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
        let mut codes: HashMap<IdCode, Vec<PortRole>> = HashMap::new();
        for (role, port) in ports.all() {
            if let Some((_, code)) = signals.iter().find(|(known, _)| known.name == port.name) {
                codes.entry(*code).or_default().push(role);
            }
        }
        let now = Row { time: 0, values: [None; PortRole::COUNT] };
        Ok(Sampler { parser, scope, ports, codes, now, before: now, unit: header.timescale })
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
            let was_low = self.now.get(PortRole::Clock) == Some(0);
            self.codes.get(&code).into_iter().flatten().for_each(|&role| self.now.values[role as usize] = value);
            if was_low && self.now.get(PortRole::Clock) == Some(1) {
                return Ok(Some(self.before));
            }
        }
        Ok(None)
    }
}
