//! The bookkeeping of frames on their way through a valid/ready handshake, whatever simulates the circuit.

use super::driver::Tick;
use super::outputs::HandshakeFault;
use super::ports::{InLane, OutLane, Ports};
use super::{Circuit, Outputs, Pauses, PortRole};
use crate::algebra::Symbol;
use crate::oracle::Frames;
use crate::sim::Burst;

/// A place in a run of frames.
#[derive(Default)]
struct Cursor {
    place: usize,
    frame: usize,
    frame_start: usize,
}

impl Cursor {
    fn frame_end(&self, frames: &Frames) -> usize {
        frames.ends.get(self.frame).copied().unwrap_or(self.place)
    }

    /// Returns whether that completes a frame.
    fn advance(&mut self, symbols: usize, frames: &Frames) -> bool {
        self.place += symbols;
        let completed = self.place == frames.ends[self.frame];
        if completed {
            (self.frame, self.frame_start) = (self.frame + 1, self.place);
        }
        completed
    }
}

pub struct Transfer<'a> {
    inputs: &'a Frames,
    outputs: &'a mut Outputs,
    field_size: u32,
    patience: u64,
    pub cycle: u64,
    last_progress: u64,
    sent: Cursor,
    received: Cursor,
    /// Those not yet sent.
    erasures: &'a [usize],
    /// This cycle: how many lanes hold a symbol, whether output is accepted, and which lanes gave one.
    pub offered: usize,
    listening: bool,
    given: Vec<(usize, usize)>,
}

impl<'a> Transfer<'a> {
    pub fn new(circuit: &Circuit, inputs: &'a Frames, outputs: &'a mut Outputs, cycle: u64) -> Transfer<'a> {
        Transfer {
            inputs,
            outputs,
            field_size: circuit.contract.input_field().size(),
            patience: circuit.patience(),
            cycle,
            last_progress: cycle,
            sent: Cursor::default(),
            received: Cursor::default(),
            erasures: &inputs.marks,
            offered: 0,
            listening: true,
            given: vec![],
        }
    }

    pub fn is_over(&self) -> bool {
        self.outputs.fault.is_some()
            || (self.sent.frame == self.inputs.len() && self.received.frame == self.outputs.frames.len())
    }

    /// Applies this cycle's inputs. The lanes never hold symbols of two frames at once.
    #[inline]
    pub fn offer<P: Copy>(&mut self, ports: &Ports<P>, mut pauses: Option<&mut Pauses>, mut set: impl FnMut(P, u64)) {
        let frame_end = self.sent.frame_end(self.inputs);
        let mut pause = || pauses.as_mut().is_some_and(|pauses| pauses.rng.f64() < pauses.share);
        self.offered = if pause() { 0 } else { ports.inputs.len().min(frame_end - self.sent.place) };
        self.listening = ports.out_ready.is_none() || !pause();
        for (index, lane) in ports.inputs.iter().enumerate() {
            let (place, offered) = (self.sent.place + index, index < self.offered);
            let mut noise = |size: u32| pauses.as_mut().map_or(0, |pauses| pauses.rng.u32(..size).into());
            set(lane.data, if offered { self.inputs.symbols[place].into() } else { noise(self.field_size) });
            if let Some(valid) = lane.valid {
                set(valid, offered.into());
            }
            if let Some(last) = lane.last {
                set(last, if offered { (place + 1 == frame_end && !self.inputs.is_open).into() } else { noise(2) });
            }
            if let Some(erased) = lane.erased {
                let is_erased = || self.erasures.iter().find(|&&erasure| erasure >= place) == Some(&place);
                set(erased, if offered { is_erased().into() } else { noise(2) });
            }
        }
        if let Some(out_ready) = ports.out_ready {
            set(out_ready, self.listening.into());
        }
    }

    /// The symbols that can cross a single lane with no flag to change and nothing to note down.
    #[inline]
    pub fn burst<P>(&mut self, ports: &Ports<P>) -> Burst<'_> {
        let (sent, received) = (&self.sent, &self.received);
        let plain_end = sent.frame_end(self.inputs).saturating_sub(ports.inputs[0].last.is_some().into());
        let plain_end = if sent.place == sent.frame_start {
            0
        } else {
            self.erasures.first().map_or(plain_end, |&next| next.min(plain_end))
        };
        let out_end =
            if received.place == received.frame_start { 0 } else { received.frame_end(&self.outputs.frames) - 1 };
        Burst {
            offering: self.offered > 0,
            next_inputs: self.inputs.symbols.get(sent.place + 1..plain_end).unwrap_or_default(),
            outputs: self.outputs.frames.symbols.get_mut(received.place..out_end).unwrap_or_default(),
            most_clocks: (self.last_progress + self.patience).saturating_sub(self.cycle),
        }
    }

    /// Accounts for the clocks of a burst before its last.
    #[inline]
    pub fn skip(&mut self, (taken, given, clocks): (usize, usize, u64)) {
        (self.sent.place, self.received.place, self.cycle) =
            (self.sent.place + taken, self.received.place + given, self.cycle + clocks);
        if taken + given > 0 {
            self.last_progress = self.cycle;
        }
    }

    /// Reads the outputs of the cycle just clocked.
    #[inline]
    pub fn collect<P: Copy>(&mut self, ports: &Ports<P>, get: impl Fn(P) -> u64) -> Tick<'_> {
        let is_ready = |lane: &&InLane<P>| lane.ready.is_none_or(|flag| get(flag) != 0);
        self.account(ports.inputs[..self.offered].iter().take_while(is_ready).count(), &ports.outputs, get)
    }

    /// The next symbols of one frame, for so many lanes, and whether they end it.
    #[inline]
    pub fn next_word(&self, lanes: usize) -> (&'a [Symbol], bool) {
        let rest = &self.inputs.symbols[self.sent.place..self.sent.frame_end(self.inputs)];
        (&rest[..lanes.min(rest.len())], (1..=lanes).contains(&rest.len()) && !self.inputs.is_open)
    }

    /// Ends a cycle in which so many symbols were taken.
    #[inline]
    pub fn account<P: Copy>(&mut self, taken: usize, outputs: &[OutLane<P>], get: impl Fn(P) -> u64) -> Tick<'_> {
        let (cycle, is_set) = (self.cycle, |flag: Option<P>| flag.is_none_or(|flag| get(flag) != 0));
        self.cycle += 1;
        if taken > 0 {
            if self.sent.place == self.sent.frame_start {
                self.outputs.reports[self.sent.frame].first_in = cycle;
            }
            self.sent.advance(taken, self.inputs);
            self.erasures =
                &self.erasures[self.erasures.iter().take_while(|&&erasure| erasure < self.sent.place).count()..];
            self.last_progress = cycle;
        }
        self.given.clear();
        for (index, lane) in outputs.iter().enumerate() {
            if !self.listening || !is_set(lane.valid) {
                continue;
            }
            let place = self.received.place;
            let Outputs { frames, reports, .. } = &mut *self.outputs;
            let Some(report) = reports.get_mut(self.received.frame).filter(|_| place < frames.symbols.len()) else {
                self.fail(cycle, PortRole::OutValid, "gave more symbols than the frame has".into());
                break;
            };
            frames.symbols[place] = get(lane.data) as Symbol;
            frames.marks.extend(lane.corrected.filter(|&flag| get(flag) != 0).map(|_| place));
            self.given.push((index, place));
            if place == self.received.frame_start {
                report.first_out = cycle;
            }
            if self.received.advance(1, frames) {
                (report.last_out, report.failed, report.errors) =
                    (cycle, lane.failed.map(|flag| get(flag) != 0), lane.errors.map(&get));
            }
            self.last_progress = cycle;
        }
        if cycle - self.last_progress >= self.patience {
            let (patience, so_far) = (self.patience, self.received.place - self.received.frame_start);
            match self.sent.frame <= self.received.frame {
                true => self.fail(cycle, PortRole::Ready, format!("stayed 0 for {patience} clocks")),
                false => self.fail(
                    cycle,
                    PortRole::OutValid,
                    format!("stayed 0 for {patience} clocks, after {so_far} of a frame's symbols"),
                ),
            }
        }
        Tick { cycle, after_reset: false, taken, given: &self.given }
    }

    #[cold]
    fn fail(&mut self, cycle: u64, port: PortRole, what: String) {
        self.outputs.frames.symbols[self.received.place..].fill(0);
        let frame = self.received.frame.min(self.sent.frame).min(self.inputs.len() - 1);
        self.outputs.fault = Some(HandshakeFault { frame, cycle, port, what });
    }
}
