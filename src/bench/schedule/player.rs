//! Running a schedule on an opened circuit.

use super::judge::{Given, Stretch, WrongStretch};
use super::{Clock, Crossing, Move, Offered, Restart, Schedule, Source, Wires};
use crate::algebra::Symbol;
use crate::bench::{Circuit, Discrepancy, Mismatch, Pacing, PortRole, Sample};
use crate::error::{Result, error};
use crate::netlist::Net;
use crate::sim::{Engine, Probe, Simulator};
use std::collections::HashMap;

/// Idle clocks at the end, in which nothing more may come out.
const LINGERING_CLOCKS: usize = 24;
/// Below so many cell evaluations, compiling would take longer than it saves.
const WORTH_COMPILING: usize = 1 << 17;

/// Where the input stands, for whoever chooses the next clock.
#[derive(Clone, Copy)]
pub struct Position {
    /// The frames that have ended or been cut short.
    pub frame: usize,
    /// The symbols sent of this one.
    pub place: usize,
    /// An offer is being held.
    pub is_waiting: bool,
}

/// A schedule that goes wrong.
pub struct Replay {
    /// As it was carried out.
    pub schedule: Schedule,
    pub wrong: WrongStretch,
}

pub struct Playback {
    pub frames: usize,
    pub clocks: u64,
    pub failure: Option<Replay>,
}

type Watcher<'a> = &'a mut dyn FnMut(&Simulator, u64, &Crossing<u64>) -> Result<()>;

struct Board<'a> {
    simulator: Simulator<'a>,
    /// By net.
    probes: Vec<Option<Probe>>,
}

impl Board<'_> {
    fn get(&self, net: Net) -> u64 {
        self.probes[net.index()].map_or(0, |probe| self.simulator.get(probe))
    }
}

impl Wires for Board<'_> {
    type Value = u64;

    fn constant(value: u64) -> u64 {
        value
    }

    fn set(&mut self, input: Net, value: u64) {
        if let Some(probe) = self.probes[input.index()] {
            self.simulator.set(probe, value);
        }
    }

    fn settle(&mut self) {
        self.simulator.clock();
    }

    fn level(&mut self, flag: Net) -> Option<bool> {
        Some(self.get(flag) != 0)
    }
}

struct Player<'a> {
    circuit: &'a Circuit,
    board: Board<'a>,
    free: Vec<(Net, u64)>,
    register: Vec<Net>,
    source: Source,
    waiting: Vec<Offered<u64>>,
    stretch: Stretch,
    frames_before: usize,
    played: Vec<Clock>,
    /// How many clocks in a row the circuit has withheld output, and refused input.
    withheld: u64,
    refused: u64,
    /// The right symbol for each cycle and lane, if that is wanted.
    expected: Option<HashMap<(u64, usize), u64>>,
    wrong: Option<WrongStretch>,
}

pub fn play(circuit: &Circuit, schedule: &Schedule) -> Result<Playback> {
    let mut clocks = schedule.clocks.iter().cloned();
    play_as_directed(circuit, &schedule.power_up, schedule.clocks.len(), &mut |_| clocks.next())
}

/// `direct` chooses each clock, and about `length` of them.
pub fn play_as_directed(
    circuit: &Circuit,
    power_up: &[(Net, u64)],
    length: usize,
    direct: &mut dyn FnMut(Position) -> Option<Clock>,
) -> Result<Playback> {
    let powered = if power_up.is_empty() { None } else { Some(circuit.powered_up_with(power_up)?) };
    let engine = if length * circuit.netlist.len() < WORTH_COMPILING { Engine::Interpreter } else { Engine::Compiled };
    let mut player = Player::new(powered.as_ref().unwrap_or(circuit), engine, &[]);
    player.run(direct, &mut |_, _, _| Ok(()))?;
    let clocks = player.played.len() as u64;
    let failure = player
        .wrong
        .map(|wrong| Replay { schedule: Schedule { power_up: power_up.to_vec(), clocks: player.played }, wrong });
    Ok(Playback { frames: player.frames_before, clocks, failure })
}

/// Plays a schedule for a trace, with samples of `nets`.
pub fn show(
    circuit: &Circuit,
    schedule: &Schedule,
    nets: &[Net],
    sink: &mut dyn FnMut(&Sample) -> Result<()>,
) -> Result<()> {
    let circuit = &circuit.powered_up_with(&schedule.power_up)?;
    let run = |watch: Watcher| {
        let mut player = Player::new(circuit, Engine::Compiled, nets);
        let mut clocks = schedule.clocks.iter().cloned();
        player.expected = Some(HashMap::new());
        player.run(&mut |_| clocks.next(), watch)?;
        Ok::<_, crate::Error>((player.expected.unwrap_or_default(), player.wrong.map(|wrong| wrong.mismatch.cycle)))
    };
    // What should have come out is known only once the frames are.
    let (right, wrong_cycle) = run(&mut |_, _, _| Ok(()))?;
    let mut values = vec![0; circuit.netlist.len()];
    let lanes = 0..circuit.ports.outputs.len();
    run(&mut |simulator, cycle, crossing| {
        for &net in nets.iter().chain(circuit.netlist.outputs()) {
            values[net.index()] = simulator.get(simulator.probe(net));
        }
        let expected: Vec<Option<u64>> = lanes.clone().map(|lane| right.get(&(cycle, lane)).copied()).collect();
        let differs = |(lane, expected): (usize, &Option<u64>)| {
            expected.is_some_and(|symbol| symbol != values[circuit.ports.outputs[lane].data.index()])
        };
        let sample = Sample {
            cycle,
            after_reset: false,
            values: &values,
            taken: &(0..circuit.ports.inputs.len()).map(|lane| lane < crossing.taken).collect::<Vec<_>>(),
            given: &lanes.clone().map(|lane| crossing.given.contains(&lane)).collect::<Vec<_>>(),
            expected: &expected,
            mismatch: wrong_cycle == Some(cycle) || expected.iter().enumerate().any(differs),
            step: None,
        };
        circuit.show(&sample, &mut *sink)
    })
    .map(drop)
}

impl<'a> Player<'a> {
    fn new(circuit: &'a Circuit, engine: Engine, shown: &[Net]) -> Player<'a> {
        let netlist = &circuit.netlist;
        let judged = circuit.judged_nets();
        let simulator = Simulator::new(netlist, engine, &[&judged, shown].concat());
        let mut probes = vec![None; netlist.len()];
        for net in netlist.inputs().chain(judged) {
            probes[net.index()] = Some(simulator.probe(net));
        }
        Player {
            circuit,
            board: Board { simulator, probes },
            free: circuit.free_inputs().into_iter().map(|net| (net, 0)).collect(),
            register: circuit.held_remainder(),
            source: Source::default(),
            waiting: vec![],
            stretch: Stretch::default(),
            frames_before: 0,
            played: vec![],
            withheld: 0,
            refused: 0,
            expected: None,
            wrong: None,
        }
    }

    fn run(&mut self, direct: &mut dyn FnMut(Position) -> Option<Clock>, watch: Watcher) -> Result<()> {
        let circuit = self.circuit;
        while self.wrong.is_none() {
            let position = Position {
                frame: self.frames_before + self.stretch.frames.len(),
                place: self.stretch.open_length(),
                is_waiting: !self.waiting.is_empty(),
            };
            let Some(clock) = direct(position) else { break };
            self.clock(clock, watch)?;
        }
        let directed = self.played.len();
        let plain = |action: Move| Clock { action, values: vec![] };
        if !circuit.has_endless_frame() {
            while self.wrong.is_none() && (self.source.is_in_frame || !self.waiting.is_empty()) {
                self.clock(plain(Move { ends_after: self.source.endings(circuit).next(), ..Move::default() }), watch)?;
            }
            let due = self.stretch.due;
            let idle = plain(Move { pauses: true, ..Move::default() });
            while self.wrong.is_none() && self.stretch.received() < due {
                self.clock(idle.clone(), watch)?;
            }
            let can_idle = circuit.ports.has_handshake() && circuit.environment.pacing != Pacing::Nowhere;
            for _ in 0..if can_idle { LINGERING_CLOCKS } else { 0 } {
                if self.wrong.is_none() {
                    self.clock(idle.clone(), watch)?;
                }
            }
        }
        self.played.truncate(directed);
        if self.wrong.is_none() { self.end_stretch(None) } else { Ok(()) }
    }

    fn clock(&mut self, mut clock: Clock, watch: Watcher) -> Result<()> {
        let circuit = self.circuit;
        let cycle = self.played.len() as u64;
        clock.values.resize(self.free.len(), 0);
        for ((net, value), &chosen) in self.free.iter_mut().zip(&clock.values) {
            *value = chosen.min(circuit.netlist[*net].ty.largest());
        }
        let crossing = self.source.clock(circuit, clock.action, &self.free, &mut self.waiting, &mut self.board);
        let crossing = crossing.map_err(|_| error!("a flag has no level"))?;
        self.played.push(Clock { action: crossing.action, ..clock });
        watch(&self.board.simulator, cycle, &crossing)?;
        if let Some(restart) = crossing.action.restart {
            self.end_stretch(None)?;
            self.stretch.seed = if restart == Restart::Load { self.loaded_seed() } else { None };
            return Ok(());
        }
        let was_overdue = self.stretch.received() < self.stretch.due || !circuit.contract.takes_input();
        self.note_input(&crossing);
        self.note_output(&crossing, cycle);
        self.withheld = if crossing.withholds(circuit, was_overdue) { self.withheld + 1 } else { 0 };
        self.refused = if crossing.refuses() { self.refused + 1 } else { 0 };
        let most = self.stretch.due + circuit.output_length(self.stretch.padded_length(circuit));
        match self.breach(&crossing, cycle) {
            None if self.stretch.received() <= most || !circuit.contract.takes_input() => Ok(()),
            breach => self.end_stretch(breach),
        }
    }

    fn note_input(&mut self, crossing: &Crossing<u64>) {
        let frames = &mut self.stretch.frames;
        for offered in &crossing.sent {
            frames.marks.extend((offered.erased != 0).then_some(frames.symbols.len()));
            frames.symbols.push(offered.symbol as Symbol);
        }
        if crossing.ends_frame {
            self.stretch.due += self.circuit.output_length(self.stretch.open_length());
            self.stretch.frames.push(&[], &[]);
        }
    }

    fn note_output(&mut self, crossing: &Crossing<u64>, cycle: u64) {
        let circuit = self.circuit;
        let begun = self.stretch.begun();
        let flag = |net: Option<Net>| net.filter(|_| circuit.contract.decodes()).map(|net| self.board.get(net));
        let read = |net: Net| Given {
            cycle,
            lane: None,
            net,
            symbol: self.board.get(net),
            corrected: None,
            failed: None,
            errors: None,
            begun,
        };
        for &index in &crossing.given {
            let is_over = self.source.is_spent() && self.stretch.given.len() + self.register.len() >= self.stretch.due;
            if is_over || (!self.register.is_empty() && !circuit.contract.gives_quotient()) {
                break;
            }
            let lane = &circuit.ports.outputs[index];
            self.stretch.given.push(Given {
                lane: Some(index),
                corrected: flag(lane.corrected),
                failed: flag(lane.failed),
                errors: flag(lane.errors),
                ..read(lane.data)
            });
        }
        if crossing.reads_register {
            self.stretch.register = self.register.iter().map(|&stage| read(stage)).collect();
        }
    }

    fn breach(&self, crossing: &Crossing<u64>, cycle: u64) -> Option<Mismatch> {
        let patience = self.circuit.patience();
        let name = |role: PortRole| self.circuit.port_name(role);
        let broken = self.circuit.environment.rules.iter().find(|rule| self.board.get(rule.broken) != 0);
        let (signal, what) = match broken {
            Some(rule) => (rule.port.clone(), rule.what.clone()),
            None if self.withheld >= patience && crossing.action.holds_back => (
                name(PortRole::OutValid).into(),
                format!(
                    "stayed 0 for {patience} clocks while {} was 0; on an AXI stream it must not wait for that",
                    name(PortRole::OutReady)
                ),
            ),
            None if self.withheld >= patience => {
                (name(PortRole::OutValid).into(), format!("stayed 0 for {patience} clocks, with output due"))
            }
            None if self.refused >= patience => {
                (name(PortRole::Ready).into(), format!("stayed 0 for {patience} clocks"))
            }
            None => return None,
        };
        Some(Mismatch { frame: 0, cycle, signal, discrepancy: Discrepancy::Breach(what) })
    }

    fn loaded_seed(&self) -> Option<Vec<Symbol>> {
        let loading = self.circuit.environment.loading.as_ref()?;
        let mut seed = loading.base.clone();
        for (_, response) in loading.seed.iter().filter(|(net, _)| self.free.contains(&(*net, 1))) {
            self.circuit.contract.output_field.add_scaled(&mut seed, response, 1);
        }
        Some(seed)
    }

    fn end_stretch(&mut self, breach: Option<Mismatch>) -> Result<()> {
        let stretch = std::mem::take(&mut self.stretch);
        self.frames_before += stretch.begun();
        self.withheld = 0;
        self.refused = 0;
        self.wrong = stretch.judge(self.circuit, breach, &mut |cycle, lane, symbol| {
            if let Some(expected) = &mut self.expected {
                expected.insert((cycle, lane), symbol);
            }
        })?;
        Ok(())
    }
}
