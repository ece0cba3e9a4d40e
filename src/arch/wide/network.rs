//! A block that multiplies by a matrix over GF(2), with or without registers between its levels of gates.

use super::register::Affine;
use super::sharing::Gates;
use crate::netlist::expr::{Signal, join};
use crate::netlist::{Builder, Clocking, Expr, Net, Type};
use std::collections::HashMap;

pub struct Network<'a> {
    pub name: &'a str,
    pub about: &'a str,
    pub map: &'a Affine,
    /// The rows are the bits of nets of this type, in banks of these names and sizes.
    pub ty: &'a Type,
    pub banks: &'a [(&'a str, usize)],
    /// The registers on each path. The last stands at the output, and none has an enable.
    pub stages: usize,
}

/// Each net's lowest first.
pub fn bits_of(b: &Builder, nets: &[Net]) -> Vec<Expr> {
    nets.iter().flat_map(|&net| (0..b.type_of(net).bits()).map(move |place| net.bit(place as usize))).collect()
}

impl Network<'_> {
    /// Returns the nets of all the banks.
    pub fn build(&self, b: &mut Builder, inputs: &[Expr]) -> Vec<Net> {
        let gates = Gates::of(&self.map.matrix);
        let mut readers = vec![0; gates.depths.len()];
        for &signal in gates.operands.iter().flatten().chain(gates.rows.iter().flatten()) {
            readers[signal] += 1;
        }
        let mut wiring =
            Wiring { gates: &gates, depth: gates.depth(), inputs, stages: self.stages, readers, named: HashMap::new() };
        b.block(self.name, self.about, |b| {
            let mut rows = gates.rows.iter().zip(&self.map.constant);
            let mut nets = Vec::new();
            for name in
                self.banks.iter().flat_map(|&(stem, count)| (0..count).map(move |index| format!("{stem}{index}")))
            {
                let bit = |(top, &constant): (&Option<usize>, &u16)| match top
                    .map(|top| wiring.signal(b, top, self.stages))
                {
                    Some(sum) if constant == 1 => !sum,
                    Some(sum) => sum,
                    None => Expr::from(constant).cast(&Type::BIT),
                };
                let bits: Vec<Expr> = rows.by_ref().take(self.ty.bits() as usize).map(bit).collect();
                nets.push(b.typed_wire(&name, self.ty, join(bits.into_iter().rev()).cast(self.ty)));
            }
            nets
        })
    }
}

struct Wiring<'a> {
    gates: &'a Gates,
    depth: usize,
    inputs: &'a [Expr],
    stages: usize,
    readers: Vec<usize>,
    /// By signal, and by the registers that it has passed.
    named: HashMap<(usize, usize), Net>,
}

impl Wiring<'_> {
    /// A signal as it is after `stage` registers.
    fn signal(&mut self, b: &mut Builder, signal: usize, stage: usize) -> Expr {
        if let Some(&net) = self.named.get(&(signal, stage)) {
            return net.into();
        }
        let own_stage = self.gates.depths[signal].saturating_sub(1) * self.stages / self.depth.max(1);
        let net = if stage > own_stage {
            let before = self.signal(b, signal, stage - 1);
            let register = b.register(&format!("q{stage}_{signal}"), &Type::BIT);
            b.next(register, before, Clocking::ALWAYS);
            register
        } else if let Some(gate) = signal.checked_sub(self.gates.inputs) {
            let [left, right] = self.gates.operands[gate].map(|operand| self.signal(b, operand, stage));
            if self.readers[signal] == 1 {
                return left + right;
            }
            b.wire(&format!("t{gate}"), left + right)
        } else {
            return self.inputs[signal].clone();
        };
        self.named.insert((signal, stage), net);
        net.into()
    }
}
