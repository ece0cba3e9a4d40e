//! A bus driven a word at a time. It does what the wires of `bus` do with lanes, without a step for each symbol.

use super::Circuit;
use super::bus::Bus;
use super::ports::OutLane;
use crate::algebra::Symbol;
use crate::netlist::Net;
use crate::netlist::bus::WideWord;
use crate::sim::{Probe, Simulator};

/// Some bits of a net.
#[derive(Clone, Copy)]
pub struct Part {
    probe: Probe,
    low: u32,
    mask: u64,
}

impl Part {
    #[inline]
    pub fn read(self, simulator: &Simulator) -> u64 {
        simulator.get(self.probe) >> self.low & self.mask
    }
}

/// Where the first of a CRC's message bits goes; see `place_of_message_bit`.
#[derive(Clone, Copy, PartialEq)]
enum FirstBit {
    Lowest,
    TopOfByte,
    TopOfWord,
}

pub struct Words {
    pub lanes: usize,
    symbol_bits: usize,
    lanes_a_keep_bit: usize,
    first_bit: FirstBit,
    /// Each piece of a port, and how many symbols or bits it has.
    data: Vec<(Probe, usize)>,
    keep: Vec<(Probe, usize)>,
    valid: Option<Probe>,
    last: Option<Probe>,
    ready: Option<Probe>,
    out_valid: Probe,
    out_ready: Probe,
    outputs: Vec<OutLane<Part>>,
    turned: Vec<Symbol>,
}

impl Words {
    /// The nets that this drives.
    pub fn driven(bus: &Bus) -> Vec<Net> {
        let pins = &bus.pins;
        let flags = [pins.in_valid, pins.in_last, Some(pins.out_ready)];
        [pins.in_data.nets(), pins.in_keep.nets(), flags.into_iter().flatten().collect()].concat()
    }

    pub fn new(circuit: &Circuit, bus: &Bus, simulator: &Simulator) -> Words {
        let (pins, lanes) = (&bus.pins, circuit.ports.inputs.len());
        let symbol_bits = circuit.contract.input_field().bits() as usize;
        let pieces = |word: &WideWord, each: usize| {
            word.0.iter().map(|&(net, bits)| (simulator.probe(net), bits / each)).collect()
        };
        let part = |word: &WideWord, place: usize, bits: u32| {
            let (piece, low) = word.locate(place);
            Part { probe: simulator.probe(word.0[piece].0), low: low as u32, mask: (1 << bits) - 1 }
        };
        let places = &bus.lanes.places;
        let output = |(lane, &place): (usize, &usize)| OutLane {
            data: part(&pins.out_data, place, circuit.contract.output_field.bits()),
            valid: (pins.out_keep.bits() > 0)
                .then(|| part(&pins.out_keep, lane / (places.len() / pins.out_keep.bits()), 1)),
            corrected: None,
            failed: None,
            errors: None,
        };
        let [valid, last, ready] = [pins.in_valid, pins.in_last, pins.in_ready].map(|net| Some(simulator.probe(net?)));
        Words {
            lanes,
            symbol_bits,
            lanes_a_keep_bit: bus.lanes.unit,
            first_bit: match circuit.contract.crc() {
                Some(crc) if !crc.refin && lanes.is_multiple_of(8) => FirstBit::TopOfByte,
                Some(crc) if !crc.refin => FirstBit::TopOfWord,
                _ => FirstBit::Lowest,
            },
            data: pieces(&pins.in_data, symbol_bits),
            keep: pieces(&pins.in_keep, 1),
            valid,
            last,
            ready,
            out_valid: simulator.probe(pins.out_valid),
            out_ready: simulator.probe(pins.out_ready),
            outputs: places.iter().enumerate().map(output).collect(),
            turned: vec![0; lanes],
        }
    }

    /// `symbols` are a word's worth at most, and none while nothing is offered.
    #[inline]
    pub fn offer(&mut self, simulator: &mut Simulator, symbols: &[Symbol], ends_frame: bool) {
        let mut rest = symbols;
        if self.first_bit == FirstBit::TopOfWord {
            self.turned.fill(0);
            self.turned.iter_mut().rev().zip(symbols).for_each(|(to, &from)| *to = from);
            rest = &self.turned;
        }
        for &(piece, count) in &self.data {
            let own;
            (own, rest) = rest.split_at(count.min(rest.len()));
            let word = packed(own, self.symbol_bits);
            let is_turned = self.first_bit == FirstBit::TopOfByte;
            simulator.set(piece, if is_turned { word.reverse_bits().swap_bytes() } else { word });
        }
        let mut kept = if symbols.len() == self.lanes { usize::MAX } else { symbols.len() / self.lanes_a_keep_bit };
        for &(piece, bits) in &self.keep {
            simulator.set(piece, !u64::MAX.unbounded_shl(kept.min(bits) as u32));
            kept = kept.saturating_sub(bits);
        }
        for (flag, level) in [(self.valid, !symbols.is_empty()), (self.last, ends_frame), (Some(self.out_ready), true)]
        {
            flag.inspect(|&flag| simulator.set(flag, level.into()));
        }
    }

    #[inline]
    pub fn is_ready(&self, simulator: &Simulator) -> bool {
        self.ready.is_none_or(|ready| simulator.get(ready) != 0)
    }

    /// The lanes that may have a symbol in this cycle.
    #[inline]
    pub fn outputs(&self, simulator: &Simulator) -> &[OutLane<Part>] {
        if simulator.get(self.out_valid) != 0 { &self.outputs } else { &[] }
    }
}

/// The first is lowest.
#[inline]
fn packed(symbols: &[Symbol], bits: usize) -> u64 {
    let (runs, rest) = if bits == 1 { symbols.as_chunks::<16>() } else { (&[][..], symbols) };
    let high = rest.iter().rev().fold(0, |high, &symbol| high << bits | u64::from(symbol));
    runs.iter().rev().fold(high, |high, run| {
        // Bit 16i + 4j is symbol 4j + i, and the product gathers each to its place.
        let quarter = |four: &[Symbol; 4]| u64::from_le(bytemuck::cast(four.map(Symbol::to_le)));
        let spread = run.as_chunks().0.iter().rev().fold(0, |high, four| high << 4 | quarter(four));
        high << 16 | spread.wrapping_mul(0x0001_0002_0004_0008) >> 48
    })
}

#[test]
fn symbols_are_packed_from_the_low_end() {
    let mut rng = fastrand::Rng::with_seed(5);
    for (bits, count) in [(1, 64), (1, 37), (1, 0), (8, 8), (10, 6)] {
        let word = rng.u64(..).unbounded_shr(64 - (bits * count) as u32);
        let symbols: Vec<Symbol> =
            (0..count).map(|place| (word >> (bits * place) & ((1 << bits) - 1)) as Symbol).collect();
        assert_eq!(packed(&symbols, bits), word);
    }
}
