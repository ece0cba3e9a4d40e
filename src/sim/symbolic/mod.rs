//! The symbolic engine: control stays concrete, and data is a function of variables. One run stands for every
//! value that the variables can take.

mod bits;
mod form;
#[cfg(test)]
mod tests;
mod value;

pub use bits::{Bits, Equations};
pub use form::{Form, solve};
pub use value::Value;

use crate::netlist::{Cell, Net, Netlist};
use std::rc::Rc;

/// Variables below this are not free: 0 is the constant, and the rest keep later ones on word boundaries.
pub const FIRST_VARIABLE: usize = 64;

#[derive(Clone)]
pub struct Machine<'a> {
    netlist: &'a Netlist,
    /// The delay cells and RAMs that can affect what is read, and for each net its place among them.
    stateful: Rc<Vec<Net>>,
    places: Rc<Vec<usize>>,
    /// For each of those, what it holds.
    pub state: Vec<Vec<Value>>,
    /// This cycle's values, worked out on demand.
    values: Vec<Option<Value>>,
    /// Empty between calls, and kept for its memory.
    pending: Vec<Net>,
    /// Guesses that were stored, each with where. If there are any, the run proves nothing.
    pub guesses: Vec<(Net, Equations)>,
    /// A measure of the time spent.
    pub work: u64,
}

impl<'a> Machine<'a> {
    /// Just out of reset. Only the `read` nets, and what they depend on, may be asked for.
    pub fn new(netlist: &'a Netlist, read: &[Net]) -> Machine<'a> {
        let (mut is_live, mut pending) = (vec![false; netlist.len()], read.to_vec());
        while let Some(net) = pending.pop() {
            if !std::mem::replace(&mut is_live[net.index()], true) {
                pending.extend(&netlist[net].operands);
            }
        }
        let first_state = |net: Net| match netlist[net].cell {
            Cell::Delay { init } => Some((net, vec![Value::Known(init)])),
            Cell::Ram { depth } => Some((net, vec![Value::Known(0); depth])),
            _ => None,
        };
        let (stateful, state): (Vec<Net>, _) =
            netlist.nets().filter(|net| is_live[net.index()]).filter_map(first_state).unzip();
        let mut places = vec![usize::MAX; netlist.len()];
        stateful.iter().enumerate().for_each(|(place, net)| places[net.index()] = place);
        Machine {
            netlist,
            stateful: Rc::new(stateful),
            places: Rc::new(places),
            state,
            values: vec![None; netlist.len()],
            pending: vec![],
            guesses: vec![],
            work: 0,
        }
    }

    pub fn stateful(&self) -> &[Net] {
        &self.stateful
    }

    /// For this cycle only. An input that is not set is 0.
    pub fn set(&mut self, input: Net, value: Value) {
        self.values[input.index()] = Some(value);
    }

    #[inline]
    pub fn get(&mut self, wanted: Net) -> Value {
        if self.values[wanted.index()].is_none() {
            self.work_out(wanted);
        }
        self.values[wanted.index()].clone().unwrap_or(Value::Opaque(wanted))
    }

    fn work_out(&mut self, wanted: Net) {
        let mut pending = std::mem::take(&mut self.pending);
        pending.push(wanted);
        while let Some(&net) = pending.last() {
            if self.values[net.index()].is_none() {
                match self.attempt(net) {
                    Ok(value) => {
                        self.work += 8 + value.size() as u64;
                        self.values[net.index()] = Some(value);
                    }
                    Err(needed) => pending.push(needed),
                }
            } else {
                pending.pop();
            }
        }
        self.pending = pending;
    }

    /// The net's value, or an operand that must be worked out first.
    fn attempt(&self, net: Net) -> Result<Value, Net> {
        let node = &self.netlist[net];
        let operand = |pin: usize| self.values[node.operands[pin].index()].as_ref().ok_or(node.operands[pin]);
        match node.cell {
            Cell::Input => return Ok(Value::Known(0)),
            Cell::Delay { .. } => return Ok(self.state[self.places[net.index()]][0].clone()),
            Cell::Ram { .. } => {
                let entry = |address: u64| {
                    self.state[self.places[net.index()]].get(address as usize).cloned().unwrap_or(Value::Known(0))
                };
                return Ok(operand(0)?.known().map_or(Value::Opaque(net), entry));
            }
            Cell::Mux if operand(0)?.known().is_some() => {
                return operand(if operand(0)?.known() == Some(1) { 1 } else { 2 }).cloned();
            }
            Cell::And | Cell::Mul | Cell::Or => {
                let decisive = if node.cell == Cell::Or { node.ty.largest() } else { 0 };
                if operand(0)?.known() == Some(decisive) || operand(1)?.known() == Some(decisive) {
                    return Ok(Value::Known(decisive));
                }
            }
            // The commonest cell by far.
            Cell::Add if node.ty.has_characteristic_two() => {
                if let (Value::Bits(a), Value::Bits(b)) = (operand(0)?, operand(1)?) {
                    return Ok(Bits::clone(a).plus(b).map_or(Value::Opaque(net), Value::of));
                }
            }
            _ => {}
        }
        let operands: Vec<Value> =
            (0..node.operands.len()).map(|pin| operand(pin).cloned()).collect::<Result<_, _>>()?;
        Ok(value::evaluate(self.netlist, net, &operands))
    }

    /// The value with any guess in it noted down and taken as true.
    pub fn accepting_guess(&mut self, net: Net, value: Value) -> Value {
        let bits = match &value {
            Value::Bits(bits) => bits,
            Value::Partial(_) => return Value::Opaque(net),
            _ => return value,
        };
        let Some(equations) = bits.exception.clone() else { return value };
        if self.guesses.last().is_none_or(|(_, last)| *last != equations) {
            self.guesses.push((net, equations));
        }
        let mut plain = Bits::clone(bits);
        plain.exception = None;
        Value::of(plain)
    }

    /// The clock edge.
    pub fn clock(&mut self) {
        let (netlist, mut writes) = (self.netlist, Vec::with_capacity(self.stateful.len()));
        for (place, &net) in self.stateful.clone().iter().enumerate() {
            let node = &netlist[net];
            let mut operand = |pin: usize| self.get(node.operands[pin]);
            match node.cell {
                Cell::Delay { init } => {
                    let (enable, clear) = (operand(1), operand(2));
                    if (enable.known(), clear.known()) == (Some(1), Some(0)) {
                        writes.push((place, 0, operand(0)));
                    } else if (enable.known(), clear.known()) != (Some(0), Some(0)) {
                        let next = if clear.known() == Some(1) { Value::Known(init) } else { operand(0) };
                        let moved = value::choose(net, &node.ty, &enable, &next, &self.state[place][0]);
                        writes.push((place, 0, value::choose(net, &node.ty, &clear, &Value::Known(init), &moved)));
                    }
                }
                Cell::Ram { depth } => match (operand(3).known(), operand(1).known()) {
                    (Some(0), _) => {}
                    (Some(_), Some(address)) => {
                        writes.extend((address < depth as u64).then(|| (place, address as usize, operand(2))))
                    }
                    _ => writes.extend((0..depth).map(|address| (place, address, Value::Opaque(net)))),
                },
                _ => {}
            }
        }
        for (place, address, value) in writes {
            self.state[place][address] = self.accepting_guess(self.stateful[place], value);
        }
        self.work += (self.values.len() / 2 + 4 * self.stateful.len()) as u64;
        self.values.fill(None);
    }
}
