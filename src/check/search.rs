//! Clocking frames and schedules through in search of one that goes wrong.

use super::plan::Words;
use super::{Found, shrink};
use crate::bench::schedule::random::{LONG_WAIT, TEMPERAMENTS, Temperament, frame_clocks, long_waits, play_at_random};
use crate::bench::schedule::{self, Replay, Schedule};
use crate::bench::{Circuit, Mismatch, Monitor, Outputs, Runner, Sample, unrepeated};
use crate::error::Result;
use crate::netlist::Net;
use crate::oracle::{Answer, Frames};
use crate::sim::Engine;
use fastrand::Rng;

pub const FRAMES_A_BATCH: usize = 256;
const SYMBOLS_AT_ONCE: usize = 1 << 20;
/// Cell evaluations for one random schedule, and the fewest and most clocks that it has all the same.
const SCHEDULE_WORK: usize = 1 << 22;
const FRAMES_A_SCHEDULE: usize = 4;
const LONGEST_SCHEDULE: usize = 2500;
/// Cell evaluations for the long waits of one kind, and the fewest and most rounds that they get all the same.
const WAITING_WORK: usize = 1 << 28;
const FEWEST_ROUNDS: usize = 2;
const MOST_ROUNDS: usize = 8;
const WAITS_A_SCHEDULE: usize = 4;

/// Frames from reset, of which one goes wrong.
pub struct Counterexample {
    pub frames: Frames,
    /// How they must be sent, if plainly back to back will not do, and the circuit to play that on.
    pub schedule: Option<(Schedule, Box<Circuit>)>,
    pub expected: Answer,
    pub actual: Answer,
    pub mismatch: Mismatch,
}

impl Counterexample {
    /// Whether the input or the output has to wait at some point.
    pub fn needs_pauses(&self) -> bool {
        let mut actions = self.schedule.iter().flat_map(|(schedule, _)| &schedule.clocks).map(|clock| clock.action);
        actions.any(|action| action.pauses || action.holds_back || action.stalls)
    }

    /// The circuit that it goes wrong on, given the one that was checked.
    pub fn circuit<'a>(&'a self, checked: &'a Circuit) -> &'a Circuit {
        self.schedule.as_ref().map_or(checked, |(_, opened)| opened)
    }

    /// Runs it again, with samples of `nets`.
    pub fn show(&self, checked: &Circuit, nets: &[Net], sink: &mut dyn FnMut(&Sample) -> Result<()>) -> Result<()> {
        if let Some((played, opened)) = &self.schedule {
            return schedule::show(opened, played, nets, sink);
        }
        let expected = checked.all_expected(&self.frames)?;
        Monitor::new(checked, Engine::default(), nets).run(&self.frames, Some(&expected), &mut Outputs::default(), sink)
    }

    /// What it needs besides its frames, a phrase each.
    pub fn conditions(&self) -> Vec<String> {
        self.schedule.as_ref().map_or(vec![], |(schedule, circuit)| shrink::conditions(circuit, schedule))
    }
}

/// Plays each temperament once on an opened circuit, for `scale` times the usual length. Also returns the frames and
/// the clocks that were played.
pub fn first_fault_in_schedules(
    circuit: &Circuit,
    scale: usize,
    rng: &mut Rng,
) -> Result<(Option<Replay>, usize, u64)> {
    let usual = (SCHEDULE_WORK / circuit.netlist.len()).min(LONGEST_SCHEDULE);
    let length = (scale * usual).max(FRAMES_A_SCHEDULE * frame_clocks(circuit));
    first_fault_in(circuit, TEMPERAMENTS, length, rng)
}

/// The same for waits of thousands of clocks, as time-outs need. At the usual scale they are played once, if that is
/// cheap: a proof would take many seconds to count so far.
fn first_fault_in_long_waits(circuit: &Circuit, scale: usize, rng: &mut Rng) -> Result<(Option<Replay>, usize, u64)> {
    let length = WAITS_A_SCHEDULE * (LONG_WAIT.end + 2 * frame_clocks(circuit));
    let affordable = WAITING_WORK / (length * circuit.netlist.len());
    let rounds = if scale == 1 { affordable.min(1) } else { affordable.clamp(FEWEST_ROUNDS, MOST_ROUNDS) };
    first_fault_in(circuit, long_waits(circuit).repeat(rounds), length, rng)
}

fn first_fault_in(
    circuit: &Circuit,
    temperaments: impl IntoIterator<Item = Temperament>,
    length: usize,
    rng: &mut Rng,
) -> Result<(Option<Replay>, usize, u64)> {
    let mut frames = 0;
    let mut clocks = 0;
    for temperament in temperaments {
        let playback = play_at_random(circuit, temperament, length, rng)?;
        frames += playback.frames;
        clocks += playback.clocks;
        if playback.failure.is_some() {
            return Ok((playback.failure, frames, clocks));
        }
    }
    Ok((None, frames, clocks))
}

pub struct CounterexampleSearch<'a> {
    circuit: &'a Circuit,
    opened: &'a Circuit,
    choice: Option<Engine>,
    one_stream: Runner<'a>,
    /// Built when it is first needed, with whether it has copies.
    many: Option<(Runner<'a>, bool)>,
    pub frames: usize,
    pub scheduled_clocks: u64,
}

impl<'a> CounterexampleSearch<'a> {
    pub fn new(circuit: &'a Circuit, opened: &'a Circuit, engine: Option<Engine>) -> CounterexampleSearch<'a> {
        CounterexampleSearch {
            circuit,
            opened,
            choice: engine,
            one_stream: Runner::new(circuit, engine),
            many: None,
            frames: 0,
            scheduled_clocks: 0,
        }
    }

    pub fn can_batch(&mut self) -> bool {
        let (_, has_copies) = self.many.get_or_insert_with(|| {
            let mut runner = Runner::new(self.circuit, self.choice);
            let has_copies = runner.allow_copies(crate::threads::start());
            (runner, has_copies)
        });
        *has_copies
    }

    /// In runs that each start from reset, so that a failure can be replayed from its run alone.
    pub fn all(&mut self, mut words: Words) -> Found {
        let most_frames = if self.can_batch() { usize::MAX } else { FRAMES_A_BATCH };
        loop {
            let mut frames = Frames::default();
            while frames.symbols.len() < SYMBOLS_AT_ONCE
                && frames.len() < most_frames
                && let Some((symbols, erasures)) = words.next()
            {
                frames.push(&symbols, &erasures);
            }
            if frames.is_empty() {
                return Ok(None);
            }
            if let Some(found) = self.run(&frames, true)? {
                return Ok(Some(found));
            }
        }
    }

    /// From reset, back to back, in one stream.
    pub fn batch(&mut self, frames: &Frames) -> Found {
        self.run(frames, false)
    }

    fn run(&mut self, frames: &Frames, may_copy: bool) -> Found {
        let runner = match &mut self.many {
            Some((runner, _)) if may_copy => runner,
            _ => &mut self.one_stream,
        };
        let mut outputs = Outputs::default();
        runner.restart();
        let arrangement = runner.run(frames, &mut outputs)?;
        let wrong = outputs.compare(self.circuit, frames)?.iter().position(|&agrees| !agrees);
        self.frames += wrong.map_or(frames.len(), |frame| frame + 1);
        let Some(frame) = wrong else { return Ok(None) };
        let found =
            self.replay(&frames.slice(arrangement.stream_of(frame, frames.len())))?.ok_or_else(|| unrepeated(frame))?;
        shrink::frames(self, found).map(Some)
    }

    /// With the registers compared too.
    pub fn watched(&mut self, frames: &Frames) -> Found {
        self.frames += frames.len();
        self.replay(frames)?.map(|found| shrink::frames(self, found)).transpose()
    }

    pub fn schedules(&mut self, scale: usize, rng: &mut Rng) -> Found {
        for first_fault in [first_fault_in_schedules, first_fault_in_long_waits] {
            let (failure, frames, clocks) = first_fault(self.opened, scale, rng)?;
            self.frames += frames;
            self.scheduled_clocks += clocks;
            if let Some(replay) = failure {
                return self.minimise(replay).map(Some);
            }
        }
        Ok(None)
    }

    /// Its frames alone if they will do, and else a short schedule.
    pub fn minimise(&mut self, replay: Replay) -> Result<Counterexample> {
        if let Some(plain) = self.batch(&replay.wrong.frames)? {
            return Ok(plain);
        }
        let Replay { schedule, wrong } = shrink::schedule(self.opened, replay)?;
        // A design may have hundreds of x values, which would only crowd a trace.
        let mut shown = self.opened.clone();
        let undefined = self.opened.environment.undefined.iter().rev();
        for (place, &net) in (0..self.opened.free_inputs().len()).rev().zip(undefined) {
            if schedule.clocks.iter().all(|clock| clock.values[place] == 0) {
                shown.netlist.close(net);
            }
        }
        Ok(Counterexample {
            frames: wrong.frames,
            schedule: Some((schedule, Box::new(shown))),
            expected: wrong.expected,
            actual: wrong.actual,
            mismatch: wrong.mismatch,
        })
    }

    pub fn circuit(&self) -> &'a Circuit {
        self.circuit
    }

    pub fn replay(&self, frames: &Frames) -> Found {
        let circuit = self.circuit;
        let expected = circuit.all_expected(frames)?;
        let mut monitor = Monitor::new(circuit, self.choice.unwrap_or_default(), &[]);
        let mut outputs = Outputs::default();
        monitor.run(frames, Some(&expected), &mut outputs, &mut |_| Ok(()))?;
        Ok(monitor.mismatch.map(|mismatch| Counterexample {
            frames: frames.clone(),
            schedule: None,
            expected: expected[mismatch.frame].clone(),
            actual: outputs.answer(circuit, frames, mismatch.frame),
            mismatch,
        }))
    }
}
