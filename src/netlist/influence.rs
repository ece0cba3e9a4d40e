//! Which bits can affect which, over any number of clocks. Each answer is a mask for each net.

use super::{Cell, Net, Netlist, Type};

/// How the bits of one operand bear on those of its cell.
enum Bearing {
    /// The masked bits move up by so many places, or down if that is negative.
    Moves {
        by: i32,
        mask: u64,
    },
    /// Each affects its own place and all above, as through a carry.
    Carries,
    Everywhere,
}

fn all_bits(ty: &Type) -> u64 {
    u64::MAX >> (64 - ty.bits())
}

fn moved(bits: u64, by: i32) -> u64 {
    if by < 0 { bits.unbounded_shr(by.unsigned_abs()) } else { bits.unbounded_shl(by as u32) }
}

impl Netlist {
    fn bearing(&self, net: Net, pin: usize) -> Bearing {
        let node = &self[net];
        let is_odd = |ty: &Type| ty.field().is_some_and(|field| field.characteristic() > 2);
        if is_odd(&node.ty) || is_odd(&self[node.operands[pin]].ty) {
            return Bearing::Everywhere;
        }
        let in_place = |mask: u64| Bearing::Moves { by: 0, mask };
        let other_constant = || self[node.operands[1 - pin]].constant();
        match node.cell {
            Cell::Wire | Cell::Not | Cell::Xor | Cell::Cast => in_place(u64::MAX),
            Cell::And => in_place(other_constant().unwrap_or(u64::MAX)),
            Cell::Or => in_place(!other_constant().unwrap_or(0)),
            Cell::Add | Cell::Sub | Cell::Neg if node.ty.has_characteristic_two() => in_place(u64::MAX),
            Cell::Add | Cell::Sub | Cell::Neg => Bearing::Carries,
            Cell::Mux if pin > 0 => in_place(u64::MAX),
            Cell::Delay { .. } if pin == 0 => in_place(u64::MAX),
            Cell::Ram { .. } if pin == 2 => in_place(u64::MAX),
            Cell::Slice { low } => Bearing::Moves { by: -(low as i32), mask: u64::MAX },
            Cell::Join => {
                let below: u32 = node.operands[pin + 1..].iter().map(|&part| self[part].ty.bits()).sum();
                Bearing::Moves { by: below as i32, mask: u64::MAX }
            }
            _ => Bearing::Everywhere,
        }
    }

    /// The whole of each of these nets, as masks to start from.
    pub fn whole(&self, nets: impl IntoIterator<Item = Net>) -> Vec<(Net, u64)> {
        nets.into_iter().map(|net| (net, all_bits(&self[net].ty))).collect()
    }

    /// The bits that `sources` can affect.
    pub fn bits_reached_from(&self, sources: Vec<(Net, u64)>) -> Vec<u64> {
        self.spread(sources, |net, bits, pending| {
            for reader in self.readers(net) {
                for (pin, _) in self[reader].operands.iter().enumerate().filter(|&(_, &operand)| operand == net) {
                    pending.push(match self.bearing(reader, pin) {
                        Bearing::Moves { by, mask } => (reader, moved(bits & mask, by)),
                        Bearing::Carries => (reader, u64::MAX << bits.trailing_zeros()),
                        Bearing::Everywhere => (reader, u64::MAX),
                    });
                }
            }
        })
    }

    /// The bits that can affect `targets`.
    pub fn bits_reaching(&self, targets: Vec<(Net, u64)>) -> Vec<u64> {
        self.spread(targets, |net, bits, pending| {
            for (pin, &operand) in self[net].operands.iter().enumerate() {
                pending.push(match self.bearing(net, pin) {
                    Bearing::Moves { by, mask } => (operand, moved(bits, -by) & mask),
                    Bearing::Carries => (operand, u64::MAX >> bits.leading_zeros()),
                    Bearing::Everywhere => (operand, u64::MAX),
                });
            }
        })
    }

    fn spread(&self, mut pending: Vec<(Net, u64)>, pass_on: impl Fn(Net, u64, &mut Vec<(Net, u64)>)) -> Vec<u64> {
        let mut masks = vec![0; self.len()];
        while let Some((net, bits)) = pending.pop() {
            let new = bits & all_bits(&self[net].ty) & !masks[net.index()];
            if new != 0 {
                masks[net.index()] |= new;
                pass_on(net, new, &mut pending);
            }
        }
        masks
    }
}

#[cfg(test)]
mod tests {
    use crate::netlist::Net;
    use crate::sim::{Engine, Simulator};
    use fastrand::Rng;

    #[test]
    fn a_flipped_input_bit_shows_only_where_both_directions_allow() {
        let mut rng = Rng::with_seed(40);
        let mut differences = 0;
        for _ in 0..200 {
            let netlist = crate::testing::random_netlist(&mut rng);
            let words: Vec<Net> = netlist.inputs().filter(|&net| netlist[net].ty.field().is_none()).collect();
            let input = rng.choice(words).unwrap();
            let flipped = 1 << rng.u32(..netlist[input].ty.bits());
            let reached = netlist.bits_reached_from(vec![(input, flipped)]);
            let mut pair = [(); 2].map(|()| Simulator::new(&netlist, Engine::Interpreter, &[]));
            for _ in 0..6 {
                for net in netlist.inputs() {
                    let value = rng.u64(..=netlist[net].ty.largest());
                    for (simulator, flip) in pair.iter_mut().zip([0, if net == input { flipped } else { 0 }]) {
                        simulator.set(simulator.probe(net), value ^ flip);
                    }
                }
                pair.iter_mut().for_each(Simulator::clock);
                for net in netlist.nets() {
                    let differing = pair[0].get(pair[0].probe(net)) ^ pair[1].get(pair[1].probe(net));
                    assert_eq!(differing & !reached[net.index()], 0, "{:?}", netlist[net]);
                    if differing != 0 && rng.u8(..8) == 0 {
                        let reaching = netlist.bits_reaching(vec![(net, 1 << differing.ilog2())]);
                        assert_ne!(reaching[input.index()] & flipped, 0, "{:?}", netlist[net]);
                        differences += 1;
                    }
                }
            }
        }
        assert!(differences > 1000, "{differences}");
    }
}
