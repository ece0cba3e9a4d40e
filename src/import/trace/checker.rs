//! Cutting sampled rows into frames, and holding each against the reference.

use super::port_row::PortRow;
use crate::algebra::Symbol;
use crate::bench::PortRole;
use crate::bench::protocol::{Packing, Protocol, Start};
use crate::import::port_map::PortMap;
use crate::oracle::{Answer, Contract, Deviation, Frames, Observed, Strictness};
use std::collections::VecDeque;

/// How far input and output may run ahead of each other.
const MOST_FRAMES_PENDING: usize = 64;
const MOST_SYMBOLS_PENDING: usize = 1 << 22;

pub struct Failure {
    pub time: u64,
    pub role: PortRole,
    pub what: String,
    /// The frame that went in, what should have come out, and what did.
    pub frame: Option<(Frames, Answer, Answer)>,
}

#[derive(Clone, Copy)]
struct Given {
    symbol: Symbol,
    time: u64,
    /// The outer layer says whether there is such a port, and the inner whether it is 0 or 1.
    failed: Option<Option<bool>>,
    last: Option<Option<bool>>,
    first: Option<Option<bool>>,
}

pub struct Checker<'a> {
    contract: &'a Contract,
    ports: &'a PortMap,
    protocol: Protocol,
    /// Clocks, or enabled clocks if the design's pipeline freezes.
    tick: u64,
    /// Symbols taken and then parity clocks spent; None while waiting for a start.
    slot: Option<usize>,
    input: Frames,
    owed: VecDeque<(Frames, Answer)>,
    /// The ticks in which outputs are due, where no port says.
    due: VecDeque<u64>,
    given: VecDeque<Given>,
    /// A symbol has been offered since the last reset, so every control must have a level.
    is_live: bool,
    /// Clocks since it last did, in which the design could have given a symbol that was due, or taken one on offer.
    withheld: u64,
    refused: u64,
    pub frames: usize,
    /// The frames of which anything could be compared.
    pub judged: usize,
    pub right_symbols: usize,
    /// The judged frames that differ from the one before. A stream that repeats itself can be right by chance.
    pub varied: usize,
    latest_right: Vec<Symbol>,
}

type Checked<T> = Result<T, Box<Failure>>;

fn failure<T>(row: &PortRow, role: PortRole, what: impl Into<String>) -> Checked<T> {
    Err(Box::new(Failure { time: row.time(), role, what: what.into(), frame: None }))
}

/// A mark of a frame's first or last symbol that is out of place, or a failure flag that has no level.
fn wrong_mark(frame: &[Given]) -> Option<(u64, PortRole, String)> {
    for (place, given) in frame.iter().enumerate() {
        let is_last = place + 1 == frame.len();
        for (role, mark, wanted) in
            [(PortRole::OutLast, given.last, is_last), (PortRole::OutFirst, given.first, place == 0)]
        {
            if mark.is_some_and(|level| level != Some(wanted)) {
                return Some((given.time, role, format!("should be {} with symbol {place}", u8::from(wanted))));
            }
        }
        if is_last && given.failed == Some(None) {
            return Some((given.time, PortRole::Failed, "is x or z with a word's last symbol".into()));
        }
    }
    None
}

impl<'a> Checker<'a> {
    pub fn new(contract: &'a Contract, ports: &'a PortMap, protocol: Protocol) -> Checker<'a> {
        let (input, owed, due, given) = Default::default();
        Checker {
            contract,
            ports,
            protocol,
            tick: 0,
            slot: (!ports.has(PortRole::Start)).then_some(0),
            input,
            owed,
            due,
            given,
            is_live: false,
            withheld: 0,
            refused: 0,
            frames: 0,
            judged: 0,
            right_symbols: 0,
            varied: 0,
            latest_right: vec![],
        }
    }

    /// Frames that went in whole and never came out.
    pub fn unanswered(&self) -> usize {
        self.owed.len()
    }

    /// A flag that the design lacks counts as set.
    fn is_set(&self, row: &PortRow, role: PortRole) -> bool {
        !self.ports.has(role) || row.get(role) == Some(1)
    }

    fn symbols(&self, row: &PortRow, role: PortRole) -> Checked<Vec<Symbol>> {
        let Some(bits) = row.bits(role) else { return failure(row, role, "is x or z while it is valid") };
        let field = if role == PortRole::Data { self.contract.input_field() } else { &self.contract.output_field };
        let symbol = |bits: &[bool]| bits.iter().rev().fold(0, |high, &bit| high << 1 | Symbol::from(bit));
        let mut symbols: Vec<Symbol> = bits.chunks(field.bits() as usize).rev().map(symbol).collect();
        if let Some(symbol) = symbols.iter().find(|&&symbol| u32::from(symbol) >= field.size()) {
            return failure(row, role, format!("is {symbol}, which is outside {field}"));
        }
        match (self.contract.crc(), self.protocol.packing) {
            (Some(crc), _) if role == PortRole::OutData && crc.refout => symbols.reverse(),
            (Some(_), _) if role == PortRole::OutData => {}
            (Some(crc), packing) => {
                if packing == Packing::LowFirst {
                    symbols = symbols.chunks(8).rev().flatten().copied().collect();
                }
                symbols.chunks_mut(8).filter(|_| crc.refin).for_each(<[Symbol]>::reverse);
            }
            (_, Packing::HighFirst) => {}
            (_, Packing::LowFirst) => symbols.reverse(),
            (_, Packing::TopBit) => symbols.truncate(1),
            (_, Packing::BottomBit) => symbols = symbols.split_off(symbols.len() - 1),
        }
        Ok(symbols)
    }

    /// A control that matters in this clock must be 0 or 1.
    fn check_levels(&mut self, row: &PortRow) -> Checked<()> {
        let is_offering = self.is_set(row, PortRole::Valid);
        let in_reset =
            self.ports.has(PortRole::Reset) && row.get(PortRole::Reset) == Some((!self.ports.reset_is_low()).into());
        if !self.is_live || in_reset {
            self.is_live = is_offering && self.slot.is_some() && (self.ports.has(PortRole::Valid) || self.tick > 0);
            return Ok(());
        }
        let controls = [
            (PortRole::Reset, true),
            (PortRole::Enable, true),
            (PortRole::Valid, true),
            (PortRole::Load, true),
            (PortRole::OutValid, self.contract.takes_input()),
            (PortRole::Ready, is_offering),
            (PortRole::Start, is_offering),
            (PortRole::Last, is_offering),
            (PortRole::Erased, is_offering),
            (PortRole::OutReady, self.is_set(row, PortRole::OutValid)),
        ];
        match controls.into_iter().find(|&(role, matters)| matters && self.ports.has(role) && row.get(role).is_none()) {
            Some((role, _)) => failure(row, role, "is x or z"),
            None => Ok(()),
        }
    }

    fn check_progress(&mut self, row: &PortRow) -> Checked<()> {
        let is_silent = self.is_set(row, PortRole::OutReady)
            && self.ports.has(PortRole::OutValid)
            && !self.is_set(row, PortRole::OutValid);
        let is_refusing = self.is_set(row, PortRole::Valid)
            && !self.is_set(row, PortRole::Ready)
            && self.is_set(row, PortRole::OutReady);
        let is_giving = self.ports.has(PortRole::OutValid) && self.is_set(row, PortRole::OutValid);
        self.withheld = if is_giving || self.owed.is_empty() { 0 } else { self.withheld + u64::from(is_silent) };
        self.refused =
            if is_giving || self.is_set(row, PortRole::Ready) { 0 } else { self.refused + u64::from(is_refusing) };
        match self.contract.patience() {
            patience if self.withheld >= patience => {
                failure(row, PortRole::OutValid, format!("has been 0 for {patience} clocks, with output due"))
            }
            patience if self.refused >= patience => {
                failure(row, PortRole::Ready, format!("has been 0 for {patience} clocks, with a symbol on offer"))
            }
            _ if self.frames > 0
                && self.owed.is_empty()
                && self.input.symbols.is_empty()
                && !self.given.is_empty()
                && self.contract.input_length.is_some() =>
            {
                failure(row, PortRole::OutValid, "gives a symbol that no input accounts for")
            }
            _ => Ok(()),
        }
    }

    pub fn cycle(&mut self, row: &PortRow) -> Checked<()> {
        self.check_levels(row)?;
        if self.ports.has(PortRole::Reset) && row.get(PortRole::Reset) != Some(self.ports.reset_is_low().into()) {
            // A CRC may still show its value in the clock that resets it.
            if self.contract.crc().is_some() && !self.ports.has(PortRole::OutValid) {
                self.tick += 1;
                self.take_output(row)?;
                self.compare(row)?;
            }
            *self = Checker {
                frames: self.frames,
                judged: self.judged,
                right_symbols: self.right_symbols,
                varied: self.varied,
                ..Checker::new(self.contract, self.ports, self.protocol)
            };
            return Ok(());
        }
        if !self.is_set(row, PortRole::Enable) || (self.protocol.freezes && !self.is_set(row, PortRole::Valid)) {
            return Ok(());
        }
        self.tick += 1;
        if !self.contract.takes_input() {
            return self.follow_sequence(row);
        }
        self.take_input(row)?;
        self.take_output(row)?;
        self.compare(row)?;
        self.check_progress(row)
    }

    fn take_input(&mut self, row: &PortRow) -> Checked<()> {
        let (contract, protocol) = (self.contract, self.protocol);
        if self.ports.has(PortRole::Start)
            && row.get(PortRole::Start) == Some(1)
            && (self.input.symbols.is_empty() || contract.crc().is_some())
        {
            (self.slot, self.input) = (Some(0), Frames::default());
            if protocol.start == Start::Before {
                return Ok(());
            }
        }
        let Some(slot) = self.slot.or((contract.crc().is_some()).then_some(0)) else { return Ok(()) };
        let length = contract.input_length.unwrap_or(usize::MAX);
        let counts_parity =
            !self.ports.has(PortRole::Ready) && (protocol.runs_on_enable || !self.ports.has(PortRole::OutValid));
        let slots = contract
            .input_length
            .map_or(usize::MAX, |k| if counts_parity { contract.output_length(k).max(k) } else { k });
        let offered = self.is_set(row, PortRole::Valid) && self.is_set(row, PortRole::Ready);
        if !offered && (slot < length || protocol.runs_on_enable) {
            return Ok(());
        }
        let mut taken = 1;
        if slot < length {
            let is_erased = contract.decodes() && row.get(PortRole::Erased) == Some(1);
            let symbols = if is_erased { vec![0] } else { self.symbols(row, PortRole::Data)? };
            self.input.marks.extend(is_erased.then_some(self.input.symbols.len()));
            self.input.symbols.extend(&symbols);
            taken = symbols.len();
        }
        // A CRC that is never told of an end is compared after every whole byte.
        let runs_on = contract.crc().is_some() && !self.ports.has(PortRole::Last);
        let ends = slot < length
            && (slot + taken >= length || (contract.input_length.is_none() && self.is_set(row, PortRole::Last)));
        let ends = ends && (!runs_on || self.input.symbols.len().is_multiple_of(8));
        let is_due = contract.input_length.map_or(ends, |k| protocol.part.of(contract, k).contains(&slot));
        self.due.extend((is_due && !self.ports.has(PortRole::OutValid)).then_some(self.tick + protocol.latency as u64));
        self.slot = if slot + taken >= slots || (ends && contract.input_length.is_none() && !runs_on) {
            (!self.ports.has(PortRole::Start)).then_some(0)
        } else {
            Some(slot + taken)
        };
        if ends {
            let mut frame = std::mem::take(&mut self.input);
            frame.ends.push(frame.symbols.len());
            self.input.resumed = contract
                .crc()
                .filter(|_| runs_on)
                .map(|crc| crc.remainder(frame.resumed.unwrap_or(crc.init), &frame.symbols));
            let Ok(mut answer) = contract.answer_to(&frame, 0) else {
                return failure(row, PortRole::Erased, "marks erasures, which this decoder cannot take");
            };
            answer.output = answer.output[protocol.part.of(contract, frame.symbols.len())].to_vec();
            self.owed.push_back((frame, answer));
        }
        match (self.owed.len() > MOST_FRAMES_PENDING, self.input.symbols.len() > MOST_SYMBOLS_PENDING) {
            (true, _) => failure(row, PortRole::OutData, format!("has given nothing for {MOST_FRAMES_PENDING} frames")),
            (_, true) => failure(row, PortRole::Last, "has not ended a frame for too long"),
            _ => Ok(()),
        }
    }

    fn take_output(&mut self, row: &PortRow) -> Checked<()> {
        let is_out = match self.ports.has(PortRole::OutValid) {
            true => self.is_set(row, PortRole::OutValid) && self.is_set(row, PortRole::OutReady),
            false => self.due.front() == Some(&self.tick) && self.due.pop_front().is_some(),
        };
        if is_out {
            let flag = |role: PortRole| self.ports.has(role).then(|| row.get(role).map(|level| level == 1));
            let symbols = self.symbols(row, PortRole::OutData)?;
            let failed = if self.contract.decodes() { flag(PortRole::Failed) } else { None };
            // Where several symbols share a clock, the marks do not say which they mean.
            let [last, first] =
                [PortRole::OutLast, PortRole::OutFirst].map(|role| flag(role).filter(|_| symbols.len() == 1));
            self.given.extend(symbols.into_iter().map(|symbol| Given {
                symbol,
                time: row.time(),
                failed,
                last,
                first,
            }));
        }
        Ok(())
    }

    fn compare(&mut self, row: &PortRow) -> Checked<()> {
        while self.owed.front().is_some_and(|(_, answer)| answer.output.len() <= self.given.len()) {
            let Some((input, expected)) = self.owed.pop_front() else { break };
            let given: Vec<Given> = self.given.drain(..expected.output.len()).collect();
            let symbols: Vec<Symbol> = given.iter().map(|given| given.symbol).collect();
            let observed = Observed {
                symbols: &symbols,
                failed: given.last().and_then(|last| last.failed.flatten()),
                ..Observed::default()
            };
            let demanded = expected.demanded(Strictness::Lenient);
            let deviation = demanded.deviation(&observed);
            self.right_symbols += if let Some(Deviation::Symbol(place)) = deviation { place } else { given.len() };
            let (time, role, what) = match deviation {
                None => match wrong_mark(&given) {
                    Some(wrong) => wrong,
                    None => {
                        self.frames += 1;
                        self.judged += usize::from(demanded.data().is_some() || observed.failed.is_some());
                        self.varied += usize::from(demanded.data().is_some() && symbols != self.latest_right);
                        self.latest_right = symbols;
                        continue;
                    }
                },
                Some(Deviation::Symbol(place)) => (
                    given[place].time,
                    PortRole::OutData,
                    format!("is {} in symbol {place}, and should be {}", symbols[place], expected.output[place]),
                ),
                Some(_) => (
                    given[given.len() - 1].time,
                    PortRole::Failed,
                    format!("should be {}", u8::from(demanded.is_uncorrectable == Some(true))),
                ),
            };
            let actual = Answer::of(symbols);
            return Err(Box::new(Failure { time, role, what, frame: Some((input, expected, actual)) }));
        }
        if self.given.len() > MOST_SYMBOLS_PENDING {
            failure(row, PortRole::OutValid, "gives symbols that no input accounts for")
        } else {
            Ok(())
        }
    }

    /// A generator may start anywhere, so its output is held to the recurrence. A frame is a register's length.
    fn follow_sequence(&mut self, row: &PortRow) -> Checked<()> {
        let Ok(lfsr) = self.contract.code.lfsr() else { return Ok(()) };
        if row.get(PortRole::Load) == Some(1) {
            (self.tick, self.input) = (0, Frames::default());
        }
        let hands_over = self.ports.has(PortRole::OutValid) && self.ports.has(PortRole::OutReady);
        let is_given = self.is_set(row, PortRole::OutReady)
            && self.is_set(row, if hands_over { PortRole::OutValid } else { PortRole::Valid });
        if self.tick <= self.protocol.latency as u64 || !is_given {
            return Ok(());
        }
        for symbol in self.symbols(row, PortRole::OutData)? {
            let recent = &mut self.input.symbols;
            recent.push(symbol);
            if recent.len() > lfsr.degree() {
                if lfsr.field.dot(recent, lfsr.characteristic.coefficients()) != Symbol::from(lfsr.xnor) {
                    return failure(row, PortRole::OutData, "breaks the recurrence");
                }
                recent.remove(0);
                if lfsr.lock_up().as_ref() == Some(recent) {
                    return failure(row, PortRole::OutData, "is stuck in the lock-up state");
                }
                self.right_symbols += 1;
                self.frames = self.right_symbols / lfsr.degree();
                self.judged = self.frames;
            }
        }
        Ok(())
    }
}
