//! A design as a subject of the search: it is driven as an interface says, and all its ports are recorded.

use super::behaviour;
use super::recorder::Recorder;
use super::words::words_for;
use crate::bench::PortRole::{self, *};
use crate::error::Result;
use crate::import::cells::Design;
use crate::infer::{Choice, Clue, Stimulus, Subject};
use crate::protocol::driver::{Corner, Harness};
use crate::protocol::names::{SIDEBANDS, has_word};
use crate::protocol::recording::Recording;
use crate::protocol::{Assumption, Declarations, Framing, Interface, Standard, Transfer};
use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::rc::Rc;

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
        vec![waking, leads.into(), paces.into(), lengths.into(), vec![Choice::assuming(1, &[(SteadyStart, 1)])]]
    }

    fn unexplained(&self, interface: &Interface) -> Result<Vec<String>> {
        let idle = self
            .design
            .inputs_without_effect(&self.clues.iter().map(|clue| clue.port.name.clone()).collect::<Vec<_>>())?;
        let is_open = |port: &String| !interface.pins.uses(port) && !self.declared.ties(port) && !idle.contains(port);
        let inputs = self.design.ports().into_iter().filter(|port| port.is_input == Some(true)).map(|port| port.name);
        Ok(inputs.filter(|port| is_open(port) && !has_word(port, SIDEBANDS)).collect())
    }
}
