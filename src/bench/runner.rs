//! The one way that frames go through a circuit unwatched: side by side where they can, and else as one stream.

use super::driver::{Bookmark, Observer, Tick};
use super::pool::BatchPool;
use super::{Circuit, Discrepancy, Driver, Mismatch, Monitor, Outputs};
use crate::error::{Result, error};
use crate::oracle::{Answer, Deviation, Frames};
use crate::sim::{Engine, Simulator};
use std::ops::Range;

/// The passes take about as long as so many clocks without them.
const SYMBOLS_WORTH_THE_PASSES: usize = 1 << 13;

/// How the frames of a run went through.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arrangement {
    OneStream,
    /// Copies of the circuit, each from reset, took so many frames in a row.
    Copies {
        frames_each: usize,
    },
}

impl Arrangement {
    /// Of `count` frames, those that went through the same circuit as this one.
    pub fn stream_of(self, frame: usize, count: usize) -> Range<usize> {
        match self {
            Arrangement::OneStream => 0..count,
            Arrangement::Copies { frames_each } => {
                let first = frame - frame % frames_each;
                first..count.min(first + frames_each)
            }
        }
    }
}

pub struct Runner<'a> {
    circuit: &'a Circuit,
    engine: Option<Engine>,
    /// Made when it is first needed, and whether it has had the passes.
    driver: Option<(Driver<'a>, bool)>,
    is_at_start: bool,
    symbols_run: usize,
    pool: Option<BatchPool<'a>>,
    /// Where the one stream stood before its latest run.
    before: Bookmark,
}

impl<'a> Runner<'a> {
    pub fn new(circuit: &'a Circuit, engine: Option<Engine>) -> Runner<'a> {
        let before = Bookmark::default();
        Runner { circuit, engine, driver: None, is_at_start: true, symbols_run: 0, pool: None, before }
    }

    /// Lets later runs use copies of the circuit. Returns whether the circuit and the engine allow that.
    pub fn allow_copies(&mut self, threads: usize) -> bool {
        if self.pool.is_none() {
            self.pool = BatchPool::new(self.circuit, self.engine, threads);
        }
        self.pool.is_some()
    }

    /// How many frames of `length` symbols make a good run for the copies, if there are any.
    pub fn appetite(&self, length: usize) -> Option<usize> {
        self.pool.as_ref().map(|pool| pool.appetite(length))
    }

    pub fn restart(&mut self) {
        self.is_at_start = true;
        self.driver.iter_mut().for_each(|(driver, _)| driver.restart(None));
    }

    /// The one stream carries on from its last run.
    pub fn run(&mut self, inputs: &Frames, outputs: &mut Outputs) -> Result<Arrangement> {
        self.circuit.check_lengths(inputs)?;
        if let Some(frames_each) = self.pool.as_mut().and_then(|pool| pool.run(inputs, outputs)) {
            return Ok(Arrangement::Copies { frames_each });
        }
        self.run_as_one_stream(inputs, outputs)
    }

    pub fn run_as_one_stream(&mut self, inputs: &Frames, outputs: &mut Outputs) -> Result<Arrangement> {
        self.symbols_run += inputs.symbols.len();
        let (circuit, engine) = (self.circuit, self.engine.unwrap_or_default());
        let is_long = self.symbols_run >= SYMBOLS_WORTH_THE_PASSES;
        if std::mem::take(&mut self.is_at_start) && is_long {
            self.driver.take_if(|(_, is_optimised)| !*is_optimised);
        }
        let make = || if is_long { Driver::optimised(circuit, engine) } else { Driver::new(circuit, engine, &[]) };
        let (driver, _) = self.driver.get_or_insert_with(|| (make(), is_long));
        driver.mark(&mut self.before);
        driver.run(inputs, outputs)?;
        Ok(Arrangement::OneStream)
    }

    /// The first wrong cycle of the latest run, in which `frame` was the first wrong frame.
    /// A copy's cycles count from its own reset.
    pub fn locate(&mut self, inputs: &Frames, arrangement: Arrangement, frame: usize) -> Result<Mismatch> {
        let span = arrangement.stream_of(frame, inputs.len());
        let mut outputs = Outputs::default();
        if arrangement != Arrangement::OneStream {
            let found = self.watched_from_reset(&inputs.slice(span.clone()))?.ok_or_else(|| unrepeated(frame))?;
            return Ok(Mismatch { frame: span.start + found.frame, ..found });
        }
        let mut log = OutputLog::default();
        let (driver, _) = self.driver.as_mut().ok_or_else(|| unrepeated(frame))?;
        driver.go_back(&self.before);
        driver.run_observed(inputs, &mut outputs, &mut log)?;
        // The monitor sees registers too, but can only start from reset.
        if inputs.resumed.is_none()
            && let Some(found) = self.watched_from_reset(inputs)?
            && found.frame <= frame
        {
            return Ok(Mismatch { cycle: outputs.reports[0].first_in + found.cycle, ..found });
        }
        match outputs.fault.clone() {
            Some(fault) if !outputs.has(frame) => Ok(fault.into()),
            _ => self.wrong_output(&outputs, &log, frame, &self.circuit.expected(inputs, frame)?),
        }
    }

    fn watched_from_reset(&self, inputs: &Frames) -> Result<Option<Mismatch>> {
        let mut monitor = Monitor::new(self.circuit, self.engine.unwrap_or_default(), &[]);
        monitor.run(inputs, Some(&self.circuit.all_expected(inputs)?), &mut Outputs::default(), &mut |_| Ok(()))?;
        Ok(monitor.mismatch)
    }

    fn wrong_output(&self, outputs: &Outputs, log: &OutputLog, frame: usize, answer: &Answer) -> Result<Mismatch> {
        let observed = outputs.observed(self.circuit, frame);
        let demanded = answer.demanded(self.circuit.strictness);
        let last = observed.symbols.len().saturating_sub(1);
        let crossing = |place: usize| log.0.get(&(outputs.frames.span(frame).start + place)).copied();
        let cycle = |place: usize| crossing(place).map_or(outputs.reports[frame].last_out, |(cycle, _)| cycle);
        let lane = |place: usize| self.circuit.ports.outputs.get(crossing(place).map_or(0, |(_, lane)| lane));
        let (place, net, expected, actual) = match demanded.deviation(&observed).ok_or_else(|| unrepeated(frame))? {
            Deviation::NoFailedPort => return Ok(Mismatch::no_failed_port(frame, cycle(last))),
            Deviation::Symbol(place) => {
                let net = lane(place).map(|lane| lane.data);
                (place, net, answer.output[place].into(), observed.symbols[place].into())
            }
            Deviation::Corrected => {
                let marked = outputs.frames.marks_in(frame);
                let differs = |place: &usize| marked.contains(place) != answer.positions.contains(place);
                let place = (0..=last).find(differs).unwrap_or(last);
                let is_marked = marked.contains(&place);
                (place, lane(place).and_then(|lane| lane.corrected), (!is_marked).into(), is_marked.into())
            }
            Deviation::Failed => {
                let failed = observed.failed == Some(true);
                (last, lane(last).and_then(|lane| lane.failed), (!failed).into(), failed.into())
            }
            Deviation::Errors => {
                let net = lane(last).and_then(|lane| lane.errors);
                (last, net, answer.positions.len() as u64, observed.errors.unwrap_or(0))
            }
        };
        let signal = net.map_or("the register".into(), |net| self.circuit.netlist.path(net));
        Ok(Mismatch { frame, cycle: cycle(place), signal, discrepancy: Discrepancy::Value { expected, actual } })
    }
}

/// Only a fault in an engine could cause this.
pub fn unrepeated(frame: usize) -> crate::Error {
    error!("frame {frame} disagrees with the reference, but no one cycle shows why")
}

/// For each place among the outputs, the cycle and the lane in which it came.
#[derive(Default)]
struct OutputLog(std::collections::HashMap<usize, (u64, usize)>);

impl Observer for OutputLog {
    fn cycle(&mut self, _: &Simulator, tick: &Tick) -> Result<()> {
        self.0.extend(tick.given.iter().map(|&(lane, place)| (place, (tick.cycle, lane))));
        Ok(())
    }
}
