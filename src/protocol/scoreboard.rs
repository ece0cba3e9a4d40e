//! The symbols that a monitor saw go in and come out, held against the reference. It takes constant memory.

use super::recurrence::Recurrence;
use super::{Assumption, Interface};
use crate::algebra::Symbol;
use crate::bench::PortRole::{self, *};
use crate::code::{Crc, ScramblerKind, Status};
use crate::oracle::{Answer, Deviation, Frames, Observed, Strictness};
use std::collections::VecDeque;

/// The check bits that must be right before a guess at the ports, the timing or a frame's beginning is believed.
pub const CONVINCING_BITS: usize = 32;
/// What it counts for when a flag of one bit rises just where it should.
const BITS_OF_A_FLAG: usize = 8;
/// How far input and output may run ahead of each other.
const MOST_PENDING: usize = 1 << 22;
const MOST_FRAMES_PENDING: usize = 1 << 14;
/// The bits of a CRC's message that are kept to show with a wrong result. A running result goes over them each time.
const MOST_BITS_KEPT: usize = 1 << 17;
const MOST_RUNNING_BITS_KEPT: usize = 512;
const MOST_SAMPLES: usize = 160;
const LONGEST_STREAM_SAMPLE: usize = 1024;

pub struct Failure {
    pub time: u64,
    pub role: PortRole,
    pub what: String,
    /// How many frames had been right.
    pub frames_before: usize,
    /// The frame that went in, what should have come out, and what did.
    pub frame: Option<(Frames, Answer, Answer)>,
}

/// A symbol that came out. Each flag is absent if there is no port for it.
#[derive(Clone, Copy, Default)]
pub struct Given {
    pub symbol: Symbol,
    pub time: u64,
    /// The enabled clocks so far, and the lane.
    pub tick: usize,
    pub lane: usize,
    pub corrected: Option<u64>,
    pub failed: Option<u64>,
    pub errors: Option<u64>,
}

/// A frame, or the beginning of a stream, as it went in and came out.
#[derive(Clone, Default)]
pub struct Sample {
    pub input: Vec<Symbol>,
    pub erasures: usize,
    /// Empty for a stream.
    pub expected: Answer,
    pub given: Vec<Given>,
}

impl Sample {
    pub fn output(&self) -> Vec<Symbol> {
        self.given.iter().map(|given| given.symbol).collect()
    }
}

#[derive(Default)]
pub struct Score {
    /// Those whose data was right, and of those the ones of which anything could be compared.
    pub frames: usize,
    pub judged: usize,
    pub right_symbols: usize,
    pub wrong_symbols: usize,
    /// The judged frames that are not idle words and differ from the one before; or in a stream the symbols that
    /// neither a wire nor a constant would give. What repeats itself can be right by chance.
    pub varied: usize,
    /// The frames that had errors to correct or to flag, or in a stream the ones, which are a checker's errors.
    pub with_errors: usize,
    /// The clocks in which new data was offered and, by the interface, not taken.
    pub dropped: usize,
    /// The frames that went in whole and never came out.
    pub unanswered: usize,
    pub gaps: usize,
    /// Clocks that took input and were passed over.
    pub unjudged_clocks: usize,
    /// The time of a gap's end, after which frames are wrong wherever they are taken to begin.
    pub nothing_fits_from: Option<u64>,
    /// How often the data was wrong, missing or x.
    pub data_failures: usize,
    /// The pins that broke a rule or gave a wrong status.
    pub broken: Vec<PortRole>,
    /// The first of either.
    pub failure: Option<Box<Failure>>,
    pub samples: Vec<Sample>,
}

impl Score {
    /// Roughly, how many right bits a wrong guess would not have given.
    pub fn check_bits(&self, interface: &Interface) -> usize {
        let contract = &interface.contract;
        let check_symbols = contract.code.as_block().map_or(contract.extent, |block| block.redundancy());
        // Half of any stream's bits obey a recurrence.
        let beyond_chance = self.varied.saturating_sub(2 * self.wrong_symbols);
        match () {
            () if !contract.takes_input() => beyond_chance,
            () if contract.scrambler().is_some() => beyond_chance.min(BITS_OF_A_FLAG * self.with_errors),
            () if contract.checks_crc() => BITS_OF_A_FLAG * self.varied.saturating_sub(1),
            () if interface.is_free_running() => self.right_symbols.saturating_sub(2 * self.wrong_symbols),
            () => self.varied * check_symbols * contract.output_field.bits() as usize,
        }
    }

    /// Of the symbols. Negative if none came out.
    pub fn share_right(&self) -> f64 {
        match self.right_symbols + self.wrong_symbols {
            0 => -1.0,
            all => self.right_symbols as f64 / all as f64,
        }
    }
}

/// A frame, or a piece of a long one, and what must come out for it.
struct Owed {
    input: Frames,
    expected: Answer,
}

pub struct Scoreboard<'a> {
    interface: &'a Interface,
    pub score: Score,
    /// What is held of the frame that is going in, and its whole length.
    message: Frames,
    length: usize,
    owed: VecDeque<Owed>,
    owed_symbols: usize,
    given: VecDeque<Given>,
    latest_right: Vec<Symbol>,
    recurrence: Option<Recurrence<'a>>,
    /// A scrambler's symbols that have not come out, each with whether it begins a frame.
    entered: VecDeque<(Symbol, bool)>,
    seed_is_given: bool,
    /// The symbols that have come out of this stream.
    streamed: usize,
}

impl<'a> Scoreboard<'a> {
    pub fn new(interface: &'a Interface, seed_is_given: bool) -> Scoreboard<'a> {
        Scoreboard {
            interface,
            score: Score::default(),
            message: Frames::default(),
            length: 0,
            owed: VecDeque::new(),
            owed_symbols: 0,
            given: VecDeque::new(),
            latest_right: vec![],
            recurrence: Recurrence::new(&interface.contract, seed_is_given),
            entered: VecDeque::new(),
            seed_is_given,
            streamed: 0,
        }
    }

    /// For the data or a control, without which nothing after it can be trusted.
    pub fn fail(&mut self, time: u64, role: PortRole, what: impl Into<String>) {
        self.score.data_failures += 1;
        self.note(time, role, what.into(), None);
    }

    /// For a rule or a status, which leaves the data as it is.
    pub fn breach(&mut self, time: u64, role: PortRole, what: impl Into<String>) {
        if !self.score.broken.contains(&role) {
            self.score.broken.push(role);
        }
        self.note(time, role, what.into(), None);
    }

    fn note(&mut self, time: u64, role: PortRole, what: String, frame: Option<(Frames, Answer, Answer)>) {
        let frames_before = self.score.frames;
        self.score.failure.get_or_insert_with(|| Box::new(Failure { time, role, what, frames_before, frame }));
    }

    /// Whether a frame may begin from any seed, as far as the ports go.
    pub fn takes_any_seed(&self) -> bool {
        let contract = &self.interface.contract;
        let is_self_sync = contract.scrambler().is_some_and(|scrambler| scrambler.kind == ScramblerKind::SelfSync);
        !contract.takes_input() || (!self.seed_is_given && (is_self_sync || self.interface.has(Seed)))
    }

    /// Forgets what is under way.
    pub fn restart(&mut self, is_seed_free: bool) {
        self.abandon_frame();
        self.owed.clear();
        self.owed_symbols = 0;
        self.given.clear();
        self.entered.clear();
        self.begin_stream(is_seed_free);
    }

    fn begin_stream(&mut self, is_seed_free: bool) {
        self.streamed = 0;
        if let Some(recurrence) = &mut self.recurrence {
            recurrence.restart(is_seed_free);
        }
    }

    pub fn abandon_frame(&mut self) {
        self.message.clear();
        self.length = 0;
    }

    /// Whole frames, or for a scrambler any symbols.
    pub fn owing(&self) -> usize {
        self.owed.len() + usize::from(!self.entered.is_empty())
    }

    pub fn forgive_oldest(&mut self) {
        self.owed_symbols -= self.owed.pop_front().map_or(0, |owed| owed.input.symbols.len());
    }

    /// Returns whether that completes a frame of one length.
    pub fn take(&mut self, symbol: Symbol, is_erased: bool, time: u64) -> bool {
        self.length += 1;
        if self.recurrence.is_some() {
            self.entered.push_back((symbol, self.length == 1));
            return false;
        }
        self.message.marks.extend(is_erased.then_some(self.message.symbols.len()));
        self.message.symbols.push(symbol);
        let is_complete = Some(self.length) == self.interface.contract.input_length;
        if is_complete {
            self.end_frame(time);
        }
        is_complete
    }

    /// After a beat that does not end its frame. A CRC's message may be of any length, and is not held whole.
    pub fn end_beat(&mut self, gives_running_result: bool) {
        let interface = self.interface;
        let contract = &interface.contract;
        let Some(crc) = contract.crc().filter(|_| contract.input_length.is_none()) else { return };
        let held = self.message.symbols.len();
        if gives_running_result {
            let padding = if interface.assumes(Assumption::Padding) { crc.width } else { 0 };
            let end = held.saturating_sub(padding);
            let mut owed = self.crc_result(crc, end);
            let is_whole = self.length >= padding + contract.shortest() && (self.length - padding).is_multiple_of(8);
            owed.expected.is_free = !is_whole || self.message.symbols[end..].contains(&1);
            self.owe(owed);
            if self.length > MOST_RUNNING_BITS_KEPT {
                self.fold(crc, end / 8 * 8);
            }
        } else if held > MOST_BITS_KEPT {
            let piece = self.fold(crc, held);
            if contract.appends_crc() {
                let input = Frames { is_open: true, resumed: self.message.resumed, ..Frames::of([&piece]) };
                self.owe(Owed { input, expected: Answer::of(piece) });
            }
        }
    }

    /// Takes the first `count` bits into the reference's register, and returns them.
    fn fold(&mut self, crc: &Crc, count: usize) -> Vec<Symbol> {
        let piece: Vec<Symbol> = self.message.symbols.drain(..count).collect();
        self.message.resumed = Some(crc.remainder(self.message.resumed.unwrap_or(crc.init), &piece));
        piece
    }

    /// For the message that ends after `end` of the bits held.
    fn crc_result(&self, crc: &Crc, end: usize) -> Owed {
        let contract = &self.interface.contract;
        let bits = &self.message.symbols[..end];
        let value = crc.finish(self.message.resumed.unwrap_or(crc.init), bits);
        let output = match () {
            // Every sound frame has the same CRC, and an empty message with its own is one.
            () if contract.checks_crc() => vec![(value == crc.finish(crc.init, &crc.finish(crc.init, &[]))).into()],
            () if contract.appends_crc() => [bits, &value].concat(),
            () => value,
        };
        let expected = Answer {
            is_free: self.length < contract.shortest().max(8 * self.interface.clocks(Assumption::ShortestFrame)),
            ..Answer::of(output)
        };
        Owed { input: Frames { resumed: self.message.resumed, ..Frames::of([bits]) }, expected }
    }

    pub fn end_frame(&mut self, time: u64) {
        let interface = self.interface;
        let contract = &interface.contract;
        if let Some(crc) = contract.crc() {
            self.owe(self.crc_result(crc, self.message.symbols.len()));
        } else if self.recurrence.is_none() {
            let mut input = std::mem::take(&mut self.message);
            input.ends.push(input.symbols.len());
            match interface.strictness().answer(contract, interface.has(Erased), &input, 0) {
                Ok(mut expected) => {
                    interface.timing.part.select(contract, &input.symbols, &mut expected.output);
                    self.owe(Owed { input, expected });
                }
                Err(_) => self.fail(time, Erased, "marks erasures, which this decoder cannot take"),
            }
        }
        self.abandon_frame();
    }

    /// A free-running register's frame has no end, so what it has given is the beginning of the answer.
    pub fn cut_frame(&mut self, time: u64) {
        if self.recurrence.is_none() && self.interface.is_free_running() && !self.given.is_empty() {
            self.message.symbols.extend(vec![0; self.interface.contract.extent]);
            self.end_frame(time);
            self.owed.iter_mut().for_each(|owed| owed.expected.output.truncate(self.given.len()));
            self.give(&[], time);
        }
    }

    fn owe(&mut self, owed: Owed) {
        self.owed_symbols += owed.input.symbols.len();
        self.owed.push_back(owed);
    }

    /// For each clock, with the beat that came out in it if one did.
    pub fn give(&mut self, beat: &[Given], time: u64) {
        if self.recurrence.is_some() {
            beat.iter().for_each(|&given| self.stream(given));
        } else {
            self.given.extend(beat);
        }
        while let Some(length) = self.owed.front().map(|owed| owed.expected.output.len())
            && length <= self.given.len()
            && let Some(owed) = self.owed.pop_front()
        {
            self.owed_symbols -= owed.input.symbols.len();
            let given: Vec<Given> = self.given.drain(..length).collect();
            self.judge(owed, given);
        }
        let pending = [self.owed_symbols, self.entered.len(), self.message.symbols.len(), self.given.len()];
        if !self.given.is_empty() && self.owed.is_empty() && self.length == 0 {
            self.given.clear();
            self.fail(time, OutValid, "gives a symbol that no input accounts for");
        } else if self.owed.len() > MOST_FRAMES_PENDING || pending.iter().any(|&symbols| symbols > MOST_PENDING) {
            self.restart(true);
            self.fail(time, OutData, "has fallen too far behind the input, or no frame has ended for too long");
        }
    }

    fn judge(&mut self, Owed { input, expected }: Owed, given: Vec<Given>) {
        let contract = &self.interface.contract;
        let Some(&last) = given.last().filter(|_| !expected.is_free) else { return };
        let symbols: Vec<Symbol> = given.iter().map(|given| given.symbol).collect();
        let marks: Vec<usize> = (0..given.len()).filter(|&place| given[place].corrected == Some(1)).collect();
        let demanded = expected.demanded(Strictness::Lenient);
        let deviation = demanded.deviation(&Observed {
            symbols: &symbols,
            corrected: last.corrected.map(|_| (&marks[..], 0)),
            failed: last.failed.map(|level| level != 0),
            errors: last.errors,
        });
        let has_data = demanded.data().is_some();
        let right = symbols.iter().zip(&expected.output).filter(|(given, wanted)| given == wanted).count();
        if has_data {
            self.score.right_symbols += right;
            self.score.wrong_symbols += symbols.len() - right;
        }
        if let Some(deviation) = deviation {
            let (time, role, what) = match deviation {
                Deviation::Symbol(place) => {
                    let what =
                        format!("is {} in symbol {place}, and should be {}", symbols[place], expected.output[place]);
                    (given[place].time, OutData, what)
                }
                Deviation::Corrected => (last.time, Corrected, "does not mark just the corrected symbols".into()),
                Deviation::Errors => (last.time, Errors, format!("should be {}", expected.positions.len())),
                _ => (last.time, Failed, format!("should be {}", u8::from(demanded.is_uncorrectable == Some(true)))),
            };
            self.note(time, role, what, Some((input.clone(), expected.clone(), Answer::of(symbols.clone()))));
            if role == OutData { self.fail(time, role, "") } else { self.breach(time, role, "") }
        }
        if !matches!(deviation, Some(Deviation::Symbol(_))) {
            // What an appender passes on differs from frame to frame whatever its CRC is.
            let telling = &symbols[symbols.len().saturating_sub(contract.extent)..];
            let largest = contract.input_field().size() - 1;
            let is_idle =
                [0, largest].iter().any(|&idle| input.symbols.iter().all(|&symbol| u32::from(symbol) == idle));
            let is_unsound = contract.checks_crc() && symbols == [0];
            let score = &mut self.score;
            score.frames += usize::from(!input.is_open);
            score.judged += usize::from(!input.is_open && (has_data || last.failed.is_some()));
            score.varied += usize::from(has_data && !is_idle && telling != self.latest_right);
            score.with_errors += usize::from(is_unsound || expected.status == Some(Status::Corrected));
            telling.clone_into(&mut self.latest_right);
        }
        if self.score.samples.len() < MOST_SAMPLES && input.resumed.is_none() {
            self.score.samples.push(Sample { erasures: input.marks.len(), input: input.symbols, expected, given });
        }
    }

    /// A register's length of symbols counts as a frame.
    fn stream(&mut self, given: Given) {
        let contract = &self.interface.contract;
        let (input, begins) = match self.entered.pop_front() {
            None if contract.takes_input() => {
                return self.fail(given.time, OutValid, "gives a symbol that no input accounts for");
            }
            entered => entered.unwrap_or_default(),
        };
        if begins && self.streamed > 0 {
            self.begin_stream(self.takes_any_seed());
        }
        let samples = &mut self.score.samples;
        if self.streamed == 0 && samples.len() <= MOST_SAMPLES {
            samples.push(Sample::default());
        }
        if let Some(sample) = samples.last_mut().filter(|sample| sample.given.len() == self.streamed)
            && self.streamed < LONGEST_STREAM_SAMPLE
        {
            sample.input.push(input);
            sample.given.push(given);
        }
        self.streamed += 1;
        let before = std::mem::replace(&mut self.latest_right, vec![given.symbol]);
        match self.recurrence.as_mut().map(|recurrence| recurrence.next(input, given.symbol)) {
            Some(Ok(true)) => {
                let score = &mut self.score;
                score.right_symbols += 1;
                score.varied +=
                    usize::from(if contract.takes_input() { given.symbol != input } else { before != [given.symbol] });
                score.with_errors += usize::from(given.symbol == 1);
                score.frames = score.right_symbols / contract.extent;
                score.judged = score.frames;
            }
            Some(Err(what)) => {
                self.score.wrong_symbols += 1;
                self.fail(given.time, OutData, what);
            }
            _ => {}
        }
    }

    /// A generator's word that was held, by a rule, to be its whole register a step on.
    pub fn count_register_step(&mut self, has_changed: bool) {
        self.score.varied += usize::from(has_changed);
        self.score.frames = self.score.frames.max(1);
        self.score.judged = self.score.frames;
    }
}
