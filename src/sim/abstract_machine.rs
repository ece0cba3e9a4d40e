//! Clocking a netlist on values that stand for many numbers. What such a value is, is up to a `Domain`.

use crate::netlist::{Cell, Net, Netlist};

pub trait Domain {
    type Value: Clone;

    fn constant(value: u64) -> Self::Value;
    fn known(value: &Self::Value) -> Option<u64>;
    /// Any value at all, because of this cell.
    fn unknown(net: Net) -> Self::Value;
    /// A cell without state, with an operand that is not known.
    fn evaluate(&mut self, netlist: &Netlist, net: Net, operands: &[Self::Value]) -> Self::Value;
    /// What a multiplexer of `net`'s type would give, from a select that is not known and the two choices.
    fn choose(&mut self, netlist: &Netlist, net: Net, operands: [&Self::Value; 3]) -> Self::Value;
    /// A measure of the work that a value takes.
    fn size(value: &Self::Value) -> usize;
}

/// It holds no state of its own: each clock begins from the values that it is given.
pub struct Machine<'a, D: Domain> {
    netlist: &'a Netlist,
    pub domain: D,
    /// By net: the bits that can affect what is read. A net with none counts as 0.
    pub live: Vec<u64>,
    /// The delay cell or RAM that each stored value belongs to.
    pub slots: Vec<Net>,
    first_slot: Vec<usize>,
    state: Vec<D::Value>,
    /// This clock's values, worked out on demand.
    values: Vec<Option<D::Value>>,
    evaluated: Vec<Net>,
    /// These are empty between calls, and kept for their memory.
    pending: Vec<Net>,
    operands: Vec<D::Value>,
    numbers: Vec<u64>,
    /// A measure of the time spent.
    pub work: u64,
}

impl<'a, D: Domain> Machine<'a, D> {
    /// Only the `read` nets may be asked for. None if more than `most_bits` of state can affect them.
    pub fn new(netlist: &'a Netlist, domain: D, read: Vec<Net>, most_bits: usize) -> Option<Self> {
        let live = netlist.bits_reaching(netlist.whole(read));
        let mut slots = Vec::new();
        let mut first_slot = vec![usize::MAX; netlist.len()];
        let mut bits = 0;
        for net in netlist.nets().filter(|net| live[net.index()] != 0) {
            let count = match netlist[net].cell {
                Cell::Delay { .. } => 1,
                Cell::Ram { depth } => depth,
                _ => continue,
            };
            bits += count * netlist[net].ty.bits() as usize;
            if bits > most_bits {
                return None;
            }
            first_slot[net.index()] = slots.len();
            slots.extend(std::iter::repeat_n(net, count));
        }
        Some(Machine {
            netlist,
            domain,
            live,
            slots,
            first_slot,
            state: vec![],
            values: vec![None; netlist.len()],
            evaluated: vec![],
            pending: vec![],
            operands: vec![],
            numbers: vec![],
            work: 0,
        })
    }

    pub fn first_state(&self) -> Vec<D::Value> {
        let first = |&net: &Net| if let Cell::Delay { init } = self.netlist[net].cell { init } else { 0 };
        self.slots.iter().map(first).map(D::constant).collect()
    }

    pub fn begin_clock(&mut self, state: &[D::Value]) {
        for net in self.evaluated.drain(..) {
            self.values[net.index()] = None;
        }
        self.state.clear();
        self.state.extend_from_slice(state);
        self.work += 64 + 12 * state.len() as u64;
    }

    /// For this clock only, and before anything is read. An input that is not set is 0.
    pub fn set(&mut self, input: Net, value: D::Value) {
        self.values[input.index()] = Some(value);
        self.evaluated.push(input);
    }

    pub fn get(&mut self, wanted: Net) -> D::Value {
        if let Some(value) = &self.values[wanted.index()] {
            return value.clone();
        }
        self.pending.push(wanted);
        while let Some(&net) = self.pending.last() {
            match self.attempt(net) {
                Ok(value) => {
                    self.work += 16 + D::size(&value) as u64;
                    self.set(net, value);
                    self.pending.pop();
                }
                Err(needed) => self.pending.push(needed),
            }
        }
        self.values[wanted.index()].clone().unwrap_or(D::unknown(wanted))
    }

    /// Whether anything worked out in this clock can depend on an input.
    pub fn has_read(&self, input: Net) -> bool {
        let stores = |net: Net| matches!(self.netlist[net].cell, Cell::Delay { .. } | Cell::Ram { .. });
        self.netlist.readers(input).any(|reader| stores(reader) || self.values[reader.index()].is_some())
    }

    /// The net's value, or an operand that must be worked out first.
    fn attempt(&mut self, net: Net) -> Result<D::Value, Net> {
        let node = &self.netlist[net];
        let operand = |pin: usize| self.values[node.operands[pin].index()].as_ref().ok_or(node.operands[pin]);
        match node.cell {
            Cell::Const(value) => return Ok(D::constant(value)),
            _ if self.live[net.index()] == 0 => return Ok(D::constant(0)),
            Cell::Input => return Ok(D::constant(0)),
            Cell::Wire => return operand(0).cloned(),
            Cell::Delay { .. } => return Ok(self.state[self.first_slot[net.index()]].clone()),
            Cell::Ram { depth } => {
                return Ok(match D::known(operand(0)?) {
                    Some(address) if address >= depth as u64 => D::constant(0),
                    Some(address) => self.state[self.first_slot[net.index()] + address as usize].clone(),
                    None => D::unknown(net),
                });
            }
            Cell::Mux => {
                return match D::known(operand(0)?) {
                    Some(select) => operand(if select == 1 { 1 } else { 2 }).cloned(),
                    None => Ok(self.domain.choose(self.netlist, net, [operand(0)?, operand(1)?, operand(2)?])),
                };
            }
            Cell::And | Cell::Mul | Cell::Or => {
                let decisive = if node.cell == Cell::Or { node.ty.largest() } else { 0 };
                if D::known(operand(0)?) == Some(decisive) || D::known(operand(1)?) == Some(decisive) {
                    return Ok(D::constant(decisive));
                }
            }
            _ => {}
        }
        self.numbers.clear();
        for pin in 0..node.operands.len() {
            self.numbers.extend(D::known(operand(pin)?));
        }
        if self.numbers.len() == node.operands.len() {
            return Ok(D::constant(self.netlist.evaluate(net, &self.numbers)));
        }
        self.operands.clear();
        self.operands.extend(node.operands.iter().filter_map(|operand| self.values[operand.index()].clone()));
        Ok(self.domain.evaluate(self.netlist, net, &self.operands))
    }

    /// `select ? if_one() : if_zero`.
    fn loaded(
        &mut self,
        net: Net,
        select: Net,
        if_one: impl FnOnce(&mut Self) -> D::Value,
        if_zero: D::Value,
    ) -> D::Value {
        let select = self.get(select);
        match D::known(&select) {
            Some(0) => if_zero,
            Some(_) => if_one(self),
            None => {
                let if_one = if_one(self);
                self.domain.choose(self.netlist, net, [&select, &if_one, &if_zero])
            }
        }
    }

    /// What is stored after the clock edge.
    pub fn next_state(&mut self) -> Vec<D::Value> {
        let mut next = Vec::with_capacity(self.state.len());
        while let Some(&net) = self.slots.get(next.len()) {
            let first = next.len();
            let netlist = self.netlist;
            match (&netlist[net].cell, &netlist[net].operands[..]) {
                (&Cell::Delay { init }, &[value, enable, clear]) => {
                    let moved = self.loaded(net, enable, |machine| machine.get(value), self.state[first].clone());
                    next.push(self.loaded(net, clear, |_| D::constant(init), moved));
                }
                (&Cell::Ram { depth }, &[_, address, data, enable]) => {
                    next.extend_from_slice(&self.state[first..first + depth]);
                    match D::known(&self.get(address)) {
                        _ if D::known(&self.get(enable)) == Some(0) => {}
                        Some(address) if address >= depth as u64 => {}
                        Some(address) => {
                            let slot = first + address as usize;
                            next[slot] = self.loaded(net, enable, |machine| machine.get(data), next[slot].clone());
                        }
                        None => next[first..].fill(D::unknown(net)),
                    }
                }
                _ => unreachable!("only delay cells and RAMs have slots"),
            }
        }
        next
    }
}
