//! A sampled row, read by the roles of the pins.

use super::waves::{Edge, Level, Row, Signal};
use crate::bench::PortRole;
use crate::import::pin::PinBit;
use crate::import::port_map::PortMap;

/// What a protocol leaves open about a trace: how the simulator wrote it, and what its bench did that ours never does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reading {
    pub edge: Edge,
    /// The design took what its inputs became at the edge's own time, as when a C++ bench sets them with the clock.
    pub inputs_at_edge: bool,
    /// A vector whose bits are listed from the lowest index has that bit at the bottom.
    pub bits_by_index: bool,
    /// What is offered in the parity's clocks or in the gap is not taken, though no ready says so.
    pub drops_early_input: bool,
    /// A start counts only beside valid data.
    pub start_needs_valid: bool,
}

impl Reading {
    pub const PLAIN: Reading = Reading {
        edge: Edge::Rising,
        inputs_at_edge: false,
        bits_by_index: false,
        drops_early_input: false,
        start_needs_valid: false,
    };
}

/// Where a bit of a pin lies in a row.
#[derive(Clone, Copy)]
struct Tap {
    signal: usize,
    index: usize,
    is_inverted: bool,
    is_read_after_edge: bool,
}

/// The taps of each role's pin, the lowest first.
pub struct Wiring([Vec<Tap>; PortRole::COUNT]);

impl Wiring {
    /// `signals` are those that are sampled, and include all that the pins use.
    pub fn new(signals: &[&Signal], ports: &PortMap, reading: Reading) -> Wiring {
        let mut wiring = Wiring(std::array::from_fn(|_| vec![]));
        for (role, pin) in ports.all() {
            let tap = |bit: &PinBit| {
                let place = signals.iter().position(|signal| signal.name == bit.port)?;
                let is_reversed = reading.bits_by_index && signals[place].is_listed_upward;
                Some(Tap {
                    signal: place,
                    index: if is_reversed { signals[place].width - 1 - bit.index } else { bit.index },
                    is_inverted: bit.is_inverted,
                    is_read_after_edge: reading.inputs_at_edge && role.spec().is_input,
                })
            };
            wiring.0[role as usize] = pin.bits.iter().filter_map(tap).collect();
        }
        wiring
    }

    pub fn width(&self, role: PortRole) -> usize {
        self.0[role as usize].len()
    }

    pub fn has(&self, role: PortRole) -> bool {
        self.width(role) > 0
    }

    /// The places in a row of the inputs but the clock, or of the outputs.
    pub fn places(&self, is_input: bool) -> Vec<usize> {
        let roles = PortRole::all().filter(|spec| spec.is_input == is_input && spec.role != PortRole::Clock);
        let mut places: Vec<usize> = roles.flat_map(|spec| &self.0[spec.role as usize]).map(|tap| tap.signal).collect();
        places.dedup();
        places
    }

    pub fn read<'a>(&'a self, row: &'a Row) -> PortRow<'a> {
        PortRow { wiring: self, row, hides_output: false }
    }
}

pub struct PortRow<'a> {
    wiring: &'a Wiring,
    row: &'a Row,
    /// `out_valid` reads as inactive, because what comes out belongs to frames that were not seen going in.
    pub hides_output: bool,
}

impl PortRow<'_> {
    pub fn time(&self) -> u64 {
        self.row.time
    }

    /// None for x or z, and for a bit that the pin lacks.
    pub fn bit(&self, role: PortRole, index: usize) -> Option<bool> {
        let tap = self.wiring.0[role as usize].get(index)?;
        let levels = if tap.is_read_after_edge { self.row.after(tap.signal) } else { self.row.before(tap.signal) };
        match levels[tap.index] {
            _ if self.hides_output && role == PortRole::OutValid => Some(false),
            Level::Unknown => None,
            level => Some((level == Level::High) != tap.is_inverted),
        }
    }

    /// The low bit first.
    pub fn bits(&self, role: PortRole) -> impl DoubleEndedIterator<Item = Option<bool>> {
        (0..self.wiring.width(role)).map(move |index| self.bit(role, index))
    }

    pub fn flag(&self, role: PortRole) -> Option<bool> {
        self.bit(role, 0)
    }

    pub fn is_active(&self, role: PortRole) -> bool {
        self.flag(role) == Some(true)
    }

    /// The flag is active, or the design has none.
    pub fn allows(&self, role: PortRole) -> bool {
        !self.wiring.has(role) || self.is_active(role)
    }

    /// The pin is there, and is x or z.
    pub fn is_unknown(&self, role: PortRole) -> bool {
        self.wiring.has(role) && self.flag(role).is_none()
    }

    pub fn offers_input(&self) -> bool {
        self.allows(PortRole::Valid) && self.allows(PortRole::Ready)
    }

    pub fn gives_output(&self) -> bool {
        self.allows(PortRole::OutValid) && self.allows(PortRole::OutReady)
    }

    /// Whether a symbol goes in, or a frame is announced.
    pub fn has_input(&self) -> bool {
        self.offers_input() || self.is_active(PortRole::Start)
    }

    /// A number that differs between two values of a pin, but for a chance too small to matter.
    pub fn digest(&self, role: PortRole) -> u64 {
        let step = |digest: u64, bit: Option<bool>| (digest ^ bit.map_or(2, u64::from)).wrapping_mul(0x100_0000_01b3);
        self.bits(role).fold(0xcbf2_9ce4_8422_2325, step)
    }
}
