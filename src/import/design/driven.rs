//! A design as a subject of the search: it is driven as an interface says, and all its ports are recorded.

use super::behaviour;
use crate::algebra::Symbol;
use crate::bench::PortRole::{self, *};
use crate::bench::stimulus::{Word, decoded_code, random_word};
use crate::bench::{Circuit, received};
use crate::code::Status;
use crate::error::Result;
use crate::import::cells::{Bit, Design};
use crate::infer::{Choice, Clue, Stimulus, Subject};
use crate::netlist::Net;
use crate::oracle::Frames;
use crate::protocol::driver::{Corner, Harness};
use crate::protocol::names::{SIDEBANDS, has_word};
use crate::protocol::recording::{Columns, Cut, Recording};
use crate::protocol::scoreboard::CONVINCING_BITS;
use crate::protocol::{Assumption, Declarations, Framing, Interface, Standard, Transfer};
use crate::sim::{Engine, Simulator, Snapshot};
use fastrand::Rng;
use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::rc::Rc;

const FEWEST_FRAMES: usize = 4;
const LONGEST_PIPELINE: usize = 420;
/// A design has come to rest if it is as it was so many clocks before.
const SETTLING: usize = 32;
const MOST_KEPT: usize = 64;
/// In about nanoseconds.
const WORK_OF_BUILDING_A_CELL: usize = 2_500;

pub struct Driven<'a> {
    pub design: &'a Design,
    pub declared: &'a Declarations,
    clues: Vec<Clue>,
    recordings: RefCell<HashMap<Driving, Rc<Recording>>>,
}

/// What the stimulus depends on. Interfaces that only read the outputs differently share a recording.
#[derive(PartialEq, Eq, Hash)]
struct Driving {
    interface: Interface,
    stimulus: Stimulus,
    tail_beats: usize,
    traits: [bool; 5],
}

impl Driving {
    fn of(interface: &Interface, stimulus: Stimulus) -> Driving {
        let waits = interface.is_reset_each_frame() || interface.assumes(Assumption::WaitsForResult);
        let mut inputs = interface.clone();
        if !(waits && stimulus.is_in_a_row()) {
            let is_read = |role: &PortRole| !role.spec().is_input && !matches!(role, Ready | Idle | StateOut);
            inputs = interface.without(&PortRole::all().map(|spec| spec.role).filter(is_read).collect::<Vec<_>>());
            let timing = &mut inputs.timing;
            (timing.output, timing.status, timing.part, timing.register) = Default::default();
        }
        let traits = [
            interface.timing.output.transfer == Transfer::Enable,
            interface.marks_output(),
            interface.has_back_pressure(),
            interface.gives_one_result(),
            interface.is_free_running(),
        ];
        Driving { interface: inputs, stimulus, tail_beats: interface.tail_beats(), traits }
    }
}

impl<'a> Driven<'a> {
    pub fn new(design: &'a Design, declared: &'a Declarations) -> Result<Driven<'a>> {
        let effects = if declared.bench.is_some() { HashMap::new() } else { behaviour::effects(design)? };
        let clue = |port: crate::protocol::Port| Clue {
            effects: effects.get(&port.name).copied().unwrap_or_default(),
            is_port: Some(true),
            is_lively: true,
            rarer_level: None,
            port,
        };
        Ok(Driven {
            design,
            declared,
            clues: design.ports().into_iter().map(clue).collect(),
            recordings: RefCell::default(),
        })
    }

    pub fn harness(&self, interface: &Interface, corner: Option<Corner>) -> Result<Harness> {
        Harness::build(self.design.name(), interface, corner, &|b, inputs| self.design.instantiate(b, inputs))
    }

    /// The inputs on which no output that has a role depends.
    pub fn idle_inputs(&self, interface: &Interface) -> Result<Vec<String>> {
        let read = self.design.ports().into_iter().map(|port| port.name).filter(|port| interface.pins.uses(port));
        self.design.inputs_without_effect(&read.collect::<Vec<_>>())
    }

    fn drive(&self, interface: &Interface, stimulus: Stimulus, work: &Cell<u64>) -> Result<Recording> {
        let mut interface = interface.clone();
        // A frame that comes alone is followed by no reset, which might come before its result.
        if interface.is_reset_each_frame() && !stimulus.is_in_a_row() && interface.has(Reset) {
            interface.timing.input.framing = Framing::Start(0);
        }
        let harness = self.harness(&interface, None)?;
        let circuit = &harness.circuit;
        let mut recorder = Recorder::new(self.design, &interface, &harness);
        let words = words_for(circuit, stimulus)?;
        if interface.is_free_running() {
            recorder.run(circuit, &words[..1]);
            // With nothing to start it, it must begin alike however it powers up.
            if !interface.has_any(&[Reset, Load])
                && !circuit.environment.uninitialised.is_empty()
                && !interface.contract.takes_input()
            {
                recorder.run(&circuit.powered_up_with(&circuit.environment.uninitialised)?, &words[..1]);
            }
        } else {
            let count = if stimulus.is_in_a_row() { words.len() } else { 1 };
            recorder.recording.most_frames = interface.needs_flushing().then_some(count);
            let mut simulator = recorder.simulator(circuit);
            words.chunks(count).for_each(|words| recorder.run_on(&mut simulator, circuit, words));
        }
        let cells = circuit.netlist.len();
        work.set(
            work.get() + (cells * WORK_OF_BUILDING_A_CELL + recorder.clocks * (cells + 4 * recorder.bits.len())) as u64,
        );
        Ok(recorder.recording)
    }
}

impl Subject for Driven<'_> {
    fn clues(&self) -> &[Clue] {
        &self.clues
    }

    fn is_driven(&self) -> bool {
        true
    }

    fn record(&self, interface: &Interface, stimulus: Stimulus, work: &Cell<u64>) -> Result<Rc<Recording>> {
        let driving = Driving::of(interface, stimulus);
        if let Some(recording) = self.recordings.borrow().get(&driving) {
            return Ok(recording.clone());
        }
        let recording = Rc::new(self.drive(interface, stimulus, work)?);
        let mut recordings = self.recordings.borrow_mut();
        if recordings.len() == MOST_KEPT {
            recordings.clear();
        }
        recordings.insert(driving, recording.clone());
        Ok(recording)
    }

    /// These are generous, since `needs` then finds the least that will do.
    fn timings(&self, interface: &Interface) -> Vec<Vec<Choice>> {
        use Assumption::*;
        if self.declared.bench.is_some() || !interface.has(Clock) {
            return vec![];
        }
        let unread = usize::from(Standard::of_output(&interface.pins).is_none());
        let recovery = |cost: u32, reset: usize, clocks: usize| {
            Choice::assuming(cost, &[(LongReset, reset), (Recovery, clocks), (UnreadRecovery, unread)])
        };
        let mut waking = vec![recovery(2, 32, 0)];
        if !interface.contract.takes_input() {
            return vec![waking];
        }
        waking.push(recovery(1, 1, 1));
        if interface.has_any(&[Valid, Start]) {
            waking.extend([recovery(2, 32, 300), recovery(3, 32, 1)]);
        }
        waking.extend([(2, 2), (3, 3), (3, 4), (4, 5), (4, 8)].map(|(cost, clocks)| recovery(cost, 1, clocks)));
        let leads = [(2, 2), (3, 32), (3, 3), (4, 4)]
            .map(|(cost, lead)| Choice::timing(cost, move |timing| timing.input.framing = Framing::Start(lead)));
        let paces = [(2, 1), (2, 40), (3, 2), (3, 8), (4, 4), (4, 10)]
            .map(|(cost, pace)| Choice::assuming(cost, &[(Pace, pace), (HoldsData, 1)]));
        let lengths = [(1, 8), (2, 64)].map(|(cost, bytes)| Choice::assuming(cost, &[(ShortestFrame, bytes)]));
        vec![waking, leads.into(), paces.into(), lengths.into()]
    }

    fn unexplained(&self, interface: &Interface) -> Result<Vec<String>> {
        let idle = self.idle_inputs(interface)?;
        let is_open = |port: &String| !interface.pins.uses(port) && !self.declared.ties(port) && !idle.contains(port);
        let inputs = self.design.ports().into_iter().filter(|port| port.is_input == Some(true)).map(|port| port.name);
        Ok(inputs.filter(|port| is_open(port) && !has_word(port, SIDEBANDS)).collect())
    }
}

fn words_for(circuit: &Circuit, stimulus: Stimulus) -> Result<Vec<Word>> {
    let contract = &circuit.contract;
    let mut rng = Rng::with_seed(1);
    let lanes = circuit.ports.inputs.len().max(circuit.ports.outputs.len());
    let impulse = |length: usize, place: usize| ((0..length).map(|at| (at == place).into()).collect(), vec![]);
    let length = contract.input_length.unwrap_or(circuit.fitting(lanes));
    let long = circuit.fitting(8 * contract.extent + 600 + 48 * lanes);
    Ok(match stimulus {
        _ if !circuit.ports.has_handshake() => {
            vec![((0..long).map(|_| rng.u32(..contract.input_field().size()) as Symbol).collect(), vec![])]
        }
        Stimulus::Survey if contract.input_length.is_none() && !contract.checks_crc() || contract.gives_crc() => {
            let frames = crate::check::telling_frames(circuit, &mut rng);
            (0..frames.len()).map(|frame| (frames.frame(frame).to_vec(), vec![])).collect()
        }
        Stimulus::Impulses => {
            let places = ((length - 1) % circuit.ports.inputs.len().max(1) + 1)
                .max(if contract.input_field().size() == 2 { 3 } else { 1 })
                .min(length);
            let late = (length - places..length).step_by(places.div_ceil(64));
            [length].into_iter().chain(late).map(|place| impulse(length, place)).collect()
        }
        Stimulus::Damaged => {
            let count = if contract.extent > 1000 { 12 } else { 48 };
            let damaged = |index: usize| match decoded_code(circuit).filter(|_| index % 3 < 2) {
                // A flag that is late or early must not agree with a neighbour's.
                Some((code, reach)) => {
                    let errors = [0, 1, reach / 2 + 1, reach / 2 + 1, reach / 2][rng.usize(..5)];
                    received::word(code, (errors, 0), 0, &mut rng)
                }
                None => random_word(circuit, index / 3 + index, &mut rng),
            };
            (0..count).map(damaged).collect()
        }
        Stimulus::Alone | Stimulus::InARow | Stimulus::Survey => {
            let check_symbols =
                contract.code.as_block().map_or(contract.output_length(contract.extent), |code| code.redundancy());
            let bits = (check_symbols * contract.output_field.bits() as usize).max(2);
            let telling = if stimulus == Stimulus::Survey { 4 * CONVINCING_BITS } else { CONVINCING_BITS };
            plain_words(circuit, (telling.div_ceil(bits) + 1).max(FEWEST_FRAMES))?
        }
    })
}

/// Frames that any right design gets right: a decoder's have few errors.
fn plain_words(circuit: &Circuit, count: usize) -> Result<Vec<Word>> {
    let contract = &circuit.contract;
    let mut rng = Rng::with_seed(1);
    let mut words = Vec::new();
    for index in 0..64 * count {
        let (symbols, erasures) = random_word(circuit, index, &mut rng);
        let is_long =
            contract.input_length.is_some() || symbols.len() > contract.extent.max(circuit.ports.inputs.len());
        let is_plain = is_long && erasures.is_empty() && symbols.iter().any(|&symbol| symbol != 0);
        if is_plain && circuit.expected(&Frames::of([&symbols]), 0)?.status != Some(Status::Uncorrectable) {
            words.push((symbols, erasures));
        }
        if words.len() == count {
            break;
        }
    }
    Ok(words)
}

struct Recorder<'a> {
    interface: &'a Interface,
    /// For each bit of a row.
    bits: Vec<Bit>,
    recording: Recording,
    clocks: usize,
}

impl<'a> Recorder<'a> {
    fn new(design: &Design, interface: &'a Interface, harness: &Harness) -> Recorder<'a> {
        let mut columns = Columns::default();
        let mut bits = Vec::new();
        for port in design.ports() {
            columns.add(&port.name, port.width);
            bits.extend(harness.ports.get(&port.name).into_iter().flatten());
            bits.resize(columns.bits, Bit::Level(false));
        }
        for (&role, meant) in harness.pins.iter().filter(|(role, _)| **role == Reset || !interface.has(**role)) {
            columns.add(&Columns::implied(role), meant.len());
            bits.extend(meant);
        }
        let recording = Recording { columns, is_drained: !interface.is_free_running(), ..Recording::default() };
        Recorder { interface, bits, recording, clocks: 0 }
    }

    fn simulator<'c>(&self, circuit: &'c Circuit) -> Simulator<'c> {
        let mut watched: Vec<Net> = self.bits.iter().filter_map(|bit| bit.net()).chain(circuit.ports.nets()).collect();
        watched.sort_unstable();
        watched.dedup();
        Simulator::showing(&circuit.netlist, Engine::Compiled, &watched)
    }

    fn run(&mut self, circuit: &Circuit, words: &[Word]) {
        self.run_on(&mut self.simulator(circuit), circuit, words);
    }

    /// From power-up, and on until the design has come to rest.
    fn run_on(&mut self, simulator: &mut Simulator, circuit: &Circuit, words: &[Word]) {
        let interface = self.interface;
        let contract = &interface.contract;
        let ports = circuit.ports.map(|net| simulator.probe(net));
        let first_row = self.recording.rows.len();
        simulator.reset();
        ports.out_ready.into_iter().for_each(|ready| simulator.set(ready, 1));
        let zeros: Word = (vec![0; words[0].0.len()], vec![]);
        let pushing = if interface.needs_flushing() { 4 + LONGEST_PIPELINE / contract.extent } else { 0 };
        let mut waited = 0;
        for (symbols, erasures) in words.iter().chain(std::iter::repeat_n(&zeros, pushing)) {
            let mut place = 0;
            while place < symbols.len() && waited <= circuit.patience() {
                for (lane, at) in ports.inputs.iter().zip(place..) {
                    simulator.set(lane.data, symbols.get(at).copied().unwrap_or(0).into());
                    let flags = [
                        (lane.valid, at < symbols.len()),
                        (lane.last, at + 1 == symbols.len()),
                        (lane.erased, erasures.contains(&at)),
                    ];
                    flags
                        .into_iter()
                        .for_each(|(flag, level)| flag.into_iter().for_each(|flag| simulator.set(flag, level.into())));
                }
                self.clock(simulator);
                let ready =
                    ports.inputs.iter().take_while(|lane| lane.ready.is_none_or(|ready| simulator.get(ready) == 1));
                let taken = if contract.takes_input() { ready.count() } else { ports.outputs.len() };
                place += taken;
                waited = if taken > 0 { 0 } else { waited + 1 };
            }
        }
        // A frame that is never taken is as bad as one that is never answered.
        self.recording.untaken += usize::from(waited > circuit.patience());
        if circuit.ports.has_handshake() && pushing == 0 {
            ports.inputs.iter().filter_map(|lane| lane.valid).for_each(|valid| simulator.set(valid, 0));
            self.drain(simulator, circuit);
        }
        self.recording.rows[first_row].cut = Cut::PowerUp;
    }

    fn drain(&mut self, simulator: &mut Simulator, circuit: &Circuit) {
        let interface = self.interface;
        let pace = interface.clocks(Assumption::Pace).max(1);
        let longest = match interface.contract.decodes() {
            true => circuit.patience() as usize,
            false => (LONGEST_PIPELINE + 2 * interface.contract.extent) * pace + circuit.environment.delay as usize,
        };
        let [mut before, mut now] = [(); 2].map(|()| Snapshot::default());
        for _ in (0..longest).step_by(SETTLING) {
            (0..SETTLING).for_each(|_| self.clock(simulator));
            simulator.save(&mut now);
            if now == before {
                break;
            }
            std::mem::swap(&mut before, &mut now);
        }
        // What it then goes on showing may still be due, as the last symbols of a frame.
        let rows = &mut self.recording.rows;
        let repeated = rows.len() - SETTLING..rows.len();
        (0..interface.output_length().unwrap_or(0) / interface.lanes(OutData) / SETTLING)
            .for_each(|_| rows.extend_from_within(repeated.clone()));
    }

    fn clock(&mut self, simulator: &mut Simulator) {
        simulator.clock();
        self.clocks += 1;
        let mut row = self.recording.columns.row();
        for (place, bit) in self.bits.iter().enumerate() {
            row.set(place, Some(bit.level_in(simulator.all_values())));
        }
        self.recording.rows.push(row);
    }
}
