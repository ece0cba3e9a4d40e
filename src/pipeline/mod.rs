//! Taking a user's frames, a chunk at a time, through a circuit, the reference, or both.

mod checked;
mod printer;
mod results;

pub use printer::{Format, Outlet, Printer};
pub use results::{Results, Totals};

use crate::algebra::Symbol;
use crate::bench::{Arrangement, Circuit, Mismatch, Monitor, Outputs, Pauses, Runner, Sample};
use crate::data::{Chunk, Reader};
use crate::error::Result;
use crate::netlist::Net;
use crate::oracle::{Contract, Frames};
use crate::sim::Engine;

/// Small enough to stay in the processor's cache.
pub const CHUNK_SYMBOLS: usize = 1 << 16;
/// Bounds the memory that long frames or many threads can take.
const LARGEST_CHUNK: usize = 1 << 23;

/// Takes each cycle of a watched run.
pub type CycleSink<'a> = &'a mut dyn FnMut(&Sample) -> Result<()>;

enum Stage<'a> {
    Reference,
    Unwatched(&'a Circuit, Runner<'a>),
    Watched(&'a Circuit, Monitor<'a>),
}

/// A message that goes on in the next chunk.
#[derive(Clone, Copy)]
struct Unfinished {
    /// The reference's.
    register: u128,
    first_cycle: u64,
}

/// When frames may run side by side, in fresh copies of the circuit.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Copies {
    Undecided,
    Never,
    /// The user asked for that.
    Always,
    /// Frames of this length may, once so many of them have taken the one stream through every state of its control.
    After {
        length: usize,
        frames: usize,
    },
}

pub struct Pipeline<'a> {
    stage: Stage<'a>,
    compares: bool,
    copies: Copies,
    unfinished: Option<Unfinished>,
    /// The end of the last piece of a long message, which did not fill a word of the bus.
    carried: Vec<Symbol>,
    pub results: Results<'a>,
    pub totals: Totals,
}

impl<'a> Pipeline<'a> {
    fn new(stage: Stage<'a>, contract: &'a Contract, circuit: Option<&'a Circuit>, compares: bool) -> Self {
        Pipeline {
            stage,
            compares,
            copies: Copies::Undecided,
            unfinished: None,
            carried: vec![],
            results: Results {
                contract,
                circuit,
                is_by_reference: circuit.is_none(),
                outputs: Outputs::default(),
                answers: vec![],
                matches: vec![],
            },
            totals: Totals::default(),
        }
    }

    pub fn reference(contract: &'a Contract) -> Self {
        Pipeline::new(Stage::Reference, contract, None, false)
    }

    /// Frames run as one stream, which shows what each does to the next, for a chunk and until the control has been
    /// seen to repeat. The rest run side by side where they can.
    pub fn through(circuit: &'a Circuit, engine: Option<Engine>, compares: bool) -> Self {
        let stage = Stage::Unwatched(circuit, Runner::new(circuit, engine));
        Pipeline::new(stage, &circuit.contract, Some(circuit), compares)
    }

    /// Cycle by cycle, with samples of `nets`.
    pub fn watching(
        circuit: &'a Circuit,
        engine: Option<Engine>,
        compares: bool,
        nets: &[Net],
        pauses: Option<Pauses>,
    ) -> Self {
        let mut monitor = Monitor::new(circuit, engine.unwrap_or_default(), nets);
        monitor.driver.pauses = pauses;
        Pipeline::new(Stage::Watched(circuit, monitor), &circuit.contract, Some(circuit), compares)
    }

    /// From the first frame on, whatever the control does. Returns whether the circuit can run so.
    pub fn insist_on_copies(&mut self) -> bool {
        let Stage::Unwatched(_, runner) = &mut self.stage else { return false };
        self.copies = if runner.allow_copies(crate::threads::start()) { Copies::Always } else { Copies::Never };
        self.copies == Copies::Always
    }

    /// A circuit that has broken the handshake cannot go on.
    pub fn is_stuck(&self) -> bool {
        self.results.outputs.fault.is_some()
    }

    /// All of the input, or as much as the circuit takes. `frame_length` is the user's, if they chose one.
    pub fn pump(
        &mut self,
        reader: &mut Reader,
        frame_length: Option<usize>,
        printer: &mut Printer<impl Outlet>,
        sink: CycleSink,
    ) -> Result<()> {
        let mut chunk = Chunk::default();
        while !self.is_stuck() && !printer.is_unread() {
            let wanted = self.appetite(&chunk.frames, frame_length)?;
            // The frames before a fault in the input still go out, however the input was cut into chunks. Half of a
            // JSON object would be of no use.
            let read = reader.read(&mut chunk, wanted);
            if chunk.frames.is_empty() || (read.is_err() && printer.format == Format::Json) {
                return read;
            }
            if self.process(&mut chunk, sink)? {
                printer.print(&chunk, &self.results)?;
            } else {
                printer.print_piece(&chunk.frames)?;
            }
            read?;
        }
        Ok(())
    }

    /// How many symbols the chunk after `last` should have.
    fn appetite(&mut self, last: &Frames, frame_length: Option<usize>) -> Result<usize> {
        let contract = self.results.contract;
        let chosen = frame_length.map(|length| length * contract.granule());
        let length = contract.input_length.or(chosen).or(last.ends.first().copied()).filter(|&length| length > 0);
        let (Stage::Unwatched(circuit, runner), Some(length), false) = (&mut self.stage, length, last.is_open) else {
            return Ok(CHUNK_SYMBOLS);
        };
        if self.copies == Copies::Undecided && last.symbols.len() >= CHUNK_SYMBOLS {
            let can_copy = self.totals.disagreeing == 0 && runner.allow_copies(crate::threads::start());
            let repeats_after = if can_copy { circuit.control_repeats_after(length)? } else { None };
            self.copies = repeats_after.map_or(Copies::Never, |frames| Copies::After { length, frames: frames + 1 });
        }
        if let Copies::After { length, frames } = &mut self.copies {
            *frames = frames.saturating_sub((0..last.len()).filter(|&frame| last.span(frame).len() == *length).count());
        }
        Ok(match (self.copies, runner.appetite(length)) {
            (Copies::Always | Copies::After { frames: 0, .. }, Some(frames)) => {
                (frames * length).clamp(CHUNK_SYMBOLS, LARGEST_CHUNK)
            }
            _ => CHUNK_SYMBOLS,
        })
    }

    /// Returns whether there are results, which there are not yet for a piece of a long message.
    pub fn process(&mut self, chunk: &mut Chunk, sink: CycleSink) -> Result<bool> {
        self.keep_words_whole(&mut chunk.frames);
        let unfinished = self.unfinished.take();
        chunk.frames.resumed = unfinished.map(|message| message.register);
        self.results.is_by_reference = self.results.circuit.is_none() || chunk.is_empty_message();
        self.totals.empty += usize::from(chunk.is_empty_message());
        self.run(&chunk.frames, sink)?;
        self.totals.add(chunk, &self.results);
        let mut first_report = self.results.outputs.reports.first_mut();
        if let (Some(report), Some(message)) = (&mut first_report, unfinished) {
            report.first_in = message.first_cycle;
        }
        if let (true, Some(crc)) = (chunk.frames.is_open, self.results.contract.crc()) {
            let mut register = chunk.frames.resumed.unwrap_or(crc.init);
            if self.compares || self.results.circuit.is_none() {
                register = crc.remainder(register, &chunk.frames.symbols);
            }
            self.unfinished =
                Some(Unfinished { register, first_cycle: first_report.map_or(0, |report| report.first_in) });
        }
        Ok(!chunk.frames.is_open)
    }

    fn keep_words_whole(&mut self, frames: &mut Frames) {
        let Some(circuit) = self.results.circuit.filter(|circuit| circuit.bus.is_some()) else { return };
        if frames.is_open || !self.carried.is_empty() {
            frames.symbols.splice(..0, self.carried.drain(..));
            if frames.is_open {
                let bytes_of_words = 8 * circuit.ports.inputs.len();
                self.carried = frames.symbols.split_off(frames.symbols.len() / bytes_of_words * bytes_of_words);
            }
            frames.ends = vec![frames.symbols.len()];
        }
    }

    fn run(&mut self, inputs: &Frames, sink: CycleSink) -> Result<()> {
        let Results { contract, outputs, answers, matches, is_by_reference, .. } = &mut self.results;
        if *is_by_reference {
            *answers = inputs.whole().map(|frame| contract.answer_to(inputs, frame)).collect::<Result<_>>()?;
            outputs.frames = Frames::of(answers.iter().map(|answer| &answer.output));
            matches.clear();
            return Ok(());
        }
        let totals = &mut self.totals;
        match &mut self.stage {
            Stage::Reference => {}
            Stage::Watched(circuit, monitor) => {
                let expected = if self.compares { circuit.all_expected(inputs)? } else { vec![] };
                monitor.run(inputs, Some(&expected), outputs, sink)?;
                *matches =
                    (0..).zip(&expected).map(|(frame, answer)| outputs.matches(circuit, frame, answer)).collect();
                totals.mismatch = monitor.mismatch.clone();
            }
            Stage::Unwatched(circuit, runner) => {
                let arrangement = match self.copies {
                    Copies::Always => runner.run(inputs, outputs)?,
                    Copies::After { length, frames: 0 } if inputs.ends.first() == Some(&length) => {
                        runner.run(inputs, outputs)?
                    }
                    _ => runner.run_as_one_stream(inputs, outputs)?,
                };
                if arrangement != Arrangement::OneStream {
                    totals.copies_from.get_or_insert(totals.frames);
                }
                *matches = if self.compares { outputs.compare(circuit, inputs)? } else { vec![] };
                let wrong = matches.iter().position(|&matches| !matches);
                if totals.mismatch.is_none() {
                    let mut found = match wrong {
                        Some(frame) => Some(runner.locate(inputs, arrangement, frame)?),
                        None => outputs.fault.clone().map(Mismatch::from),
                    };
                    if let Some(found) = &mut found {
                        if totals.copies_from.is_some() {
                            let first = totals.frames + arrangement.stream_of(found.frame, inputs.len()).start;
                            totals.cycles_from = Some(first).filter(|&first| first > 0);
                            if arrangement == Arrangement::OneStream {
                                found.cycle = found.cycle.saturating_sub(outputs.reports[0].first_in);
                            }
                        }
                        found.frame += totals.frames;
                    }
                    totals.mismatch = found;
                }
            }
        }
        // A wrong register makes its frame wrong, even if the outputs are right.
        let frame = totals.mismatch.as_ref().and_then(|mismatch| mismatch.frame.checked_sub(totals.frames));
        if let Some(matches) = frame.and_then(|frame| matches.get_mut(frame)) {
            *matches = false;
        }
        Ok(())
    }
}
