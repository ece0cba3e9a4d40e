//! A sampled row, read by the roles of the ports.

use super::waves::{Edge, Level, Row, Scope, Signal};
use crate::bench::PortRole;
use crate::import::port_map::PortMap;

/// What a trace leaves open about the values that the design saw.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Reading {
    pub edge: Edge,
    /// The design took what its inputs became at the edge's own time, as when a C++ bench sets them with the clock.
    pub inputs_at_edge: bool,
    /// A vector whose bits are listed from the lowest index has that bit at the bottom.
    pub bits_by_index: bool,
}

/// The signals to sample, and which has each role.
pub struct Wiring<'a> {
    pub signals: Vec<&'a Signal>,
    places: [Option<usize>; PortRole::COUNT],
}

impl<'a> Wiring<'a> {
    pub fn new(scope: &'a Scope, ports: &PortMap) -> Wiring<'a> {
        let mut wiring = Wiring { signals: vec![], places: [None; PortRole::COUNT] };
        for (role, port) in ports.all() {
            if let Some(signal) = scope.signal(&port.name) {
                wiring.places[role as usize] = Some(wiring.signals.len());
                wiring.signals.push(signal);
            }
        }
        wiring
    }

    pub fn signal(&self, role: PortRole) -> Option<&'a Signal> {
        Some(self.signals[self.places[role as usize]?])
    }

    /// The places in a row of the inputs but the clock, or of the outputs.
    pub fn places(&self, is_input: bool) -> impl Iterator<Item = usize> {
        let roles = PortRole::all().filter(move |spec| spec.is_input == is_input && spec.role != PortRole::Clock);
        roles.filter_map(|spec| self.places[spec.role as usize])
    }

    pub fn read(&'a self, row: &'a Row, reading: Reading) -> PortRow<'a> {
        PortRow { wiring: self, row, reading, hides_output: false }
    }
}

pub struct PortRow<'a> {
    wiring: &'a Wiring<'a>,
    row: &'a Row,
    reading: Reading,
    /// `out_valid` reads as 0, because what comes out belongs to frames that were not seen going in.
    pub hides_output: bool,
}

impl PortRow<'_> {
    pub fn time(&self) -> u64 {
        self.row.time
    }

    fn levels(&self, role: PortRole) -> Option<&[Level]> {
        let place = self.wiring.places[role as usize]?;
        Some(match role {
            PortRole::OutValid if self.hides_output => &[Level::Low],
            _ if self.reading.inputs_at_edge && role.spec().is_input => self.row.after(place),
            _ => self.row.before(place),
        })
    }

    /// A flag's level. None for x or z, and for a role that the design lacks.
    pub fn get(&self, role: PortRole) -> Option<u8> {
        match self.levels(role)? {
            [Level::Low] => Some(0),
            [Level::High] => Some(1),
            _ => None,
        }
    }

    /// The low bit first. None if any is x or z.
    pub fn bits(&self, role: PortRole) -> Option<Vec<bool>> {
        let levels = self.levels(role)?;
        if levels.contains(&Level::Unknown) {
            return None;
        }
        let mut bits: Vec<bool> = levels.iter().map(|&level| level == Level::High).collect();
        if self.reading.bits_by_index && self.wiring.signal(role)?.is_listed_upward {
            bits.reverse();
        }
        Some(bits)
    }

    /// Whether all of these flags are 1, counting those that the design lacks.
    pub fn are_set(&self, roles: [PortRole; 2]) -> bool {
        roles.into_iter().all(|role| self.levels(role).is_none_or(|level| level == [Level::High]))
    }

    /// Whether a symbol goes in, or a frame is announced.
    pub fn has_input(&self) -> bool {
        self.are_set([PortRole::Valid, PortRole::Ready]) || self.get(PortRole::Start) == Some(1)
    }
}
