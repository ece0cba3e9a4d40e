//! Looking for a way to drive a design: wiring after wiring, until frames come out right or the budget is spent.

use super::behaviour::Behaviour;
use super::subject::{Style, Subject};
use super::trying::{self, Tried};
use super::{adapter, needs, seeds};
use crate::bench::protocol::{EnableUse, Protocol, Start};
use crate::bench::{Driver, Outputs, Pacing, PortRole};
use crate::error::{Error, Result};
use crate::import::cells::{Design, Port};
use crate::import::pin::Pin;
use crate::import::port_map::{Hints, PortMap};
use crate::import::port_names::{Expectations, has_word};
use crate::import::protocol_search::Attempt;
use crate::import::wirings::{Clues, Wiring};
use crate::oracle::{Contract, Frames};

/// In cells built, which take a few microseconds each.
const BUDGET: f64 = 1.5e6;
const FEWEST_WIRINGS: usize = 24;

#[derive(Clone)]
pub struct Way<'a> {
    pub subject: Subject<'a>,
    pub tried: Tried,
}

/// A design, and what its names and its behaviour suggest.
pub struct Survey<'a> {
    pub design: &'a Design,
    pub hints: &'a Hints,
    pub contract: Contract,
    ports: Vec<Port>,
    pub named: PortMap,
    behaviour: Behaviour,
}

#[derive(Default)]
pub struct Found<'a> {
    /// Right or not.
    pub best: Option<Way<'a>>,
    /// It would be right but for a port whose name is plain.
    pub unexcused: Option<Way<'a>>,
    pub wirings: usize,
    /// Why the first wiring could not be built.
    pub refusal: Option<Error>,
}

impl<'a> Survey<'a> {
    pub fn of(design: &'a Design, contract: Contract, hints: &'a Hints) -> Result<Survey<'a>> {
        let ports = design.ports();
        let mut named = PortMap::infer(&ports, hints, design.clock.as_deref(), Expectations::of(&contract))?;
        if !contract.takes_input() {
            named.remove(PortRole::Data);
        }
        // With no register, these have nothing to act on.
        if design.clock.is_none() && hints.bench.is_none() {
            for role in [PortRole::Reset, PortRole::Load, PortRole::Seed]
                .into_iter()
                .filter(|&role| !hints.names_a_port_for(role))
            {
                named.remove(role);
            }
        }
        // Where every word is answered at once, a decoder's `valid` says that it succeeded.
        let is_prompt = design.clock.is_none() && !named.has(PortRole::Valid);
        if is_prompt && contract.decodes() && !hints.names_a_port_for(PortRole::OutValid) {
            named.remove(PortRole::OutValid);
        }
        let is_known = hints.bench.is_some() || design.attribute("lfsrsim_role").is_some();
        let behaviour = if is_known { Behaviour::default() } else { Behaviour::of(design)? };
        Ok(Survey { design, hints, contract, ports, named, behaviour })
    }

    fn clues(&self) -> Clues<'_> {
        let Survey { ports, hints, named, behaviour, contract, .. } = self;
        Clues { ports, hints, named, behaviour, contract }
    }

    pub fn as_named(&self) -> Subject<'a> {
        Subject::new(self.design, self.hints, self.named.clone(), self.contract.clone())
    }

    pub fn subject(&self, wiring: &Wiring) -> Subject<'a> {
        let mut ports = wiring.ports.clone();
        if self.design.clock.is_none() {
            ports.remove(PortRole::Clock);
        }
        let mut contract = wiring.contract.clone();
        if wiring.timing.one_word && contract.gives_crc() {
            contract.input_length = Some(ports.width(PortRole::Data).max(1));
        }
        Subject { ties: wiring.ties.clone(), ..Subject::new(self.design, self.hints, ports, contract) }
    }

    pub fn wirings(&self) -> Box<dyn Iterator<Item = Wiring>> {
        let timing = self.hints.bench.map_or(Protocol::USUAL, |bench| bench.protocol);
        let plain = Wiring {
            ports: self.named.clone(),
            ties: vec![],
            contract: self.contract.clone(),
            timing,
            cost: 0,
            unexcused: None,
        };
        let is_unfolded =
            self.as_named().style == Style::Native && self.ports.iter().any(|port| port.name == "out_data1");
        if self.hints.bench.is_some() || is_unfolded {
            return Box::new([plain].into_iter());
        }
        let mut wirings = self.clues().wirings().peekable();
        // Building it says what does not fit.
        if wirings.peek().is_none() { Box::new([plain].into_iter()) } else { Box::new(wirings) }
    }

    /// The best protocol for one wiring, from the design's own seed if it needs that.
    fn settle(&self, subject: Subject<'a>, timing: Protocol) -> Result<Way<'a>> {
        let search = |subject: &Subject| match self.hints.bench {
            Some(_) => Ok(Tried { protocol: timing, score: trying::score(&adapter::build(subject, timing)?.circuit)? }),
            None => trying::search(subject, timing),
        };
        let tried = search(&subject)?;
        // A generator that needs a load to meet the code's seed may start from a seed of its own without one.
        let may_do_better = !tried.is_right() || (tried.protocol.loads_first && subject.has(PortRole::Reset));
        if may_do_better && let Some(reseeded) = self.reseeded(&subject, timing) {
            let other = search(&reseeded)?;
            if other.is_right() || other.beats(&tried) {
                return Ok(Way { subject: reseeded, tried: other });
            }
        }
        Ok(Way { subject, tried })
    }

    fn reseeded(&self, subject: &Subject<'a>, timing: Protocol) -> Option<Subject<'a>> {
        let protocols = match self.hints.bench {
            _ if self.hints.seed_is_given => return None,
            Some(_) => vec![timing],
            None => trying::first_protocols(subject, timing),
        };
        let code = seeds::own(subject, &protocols, self.hints.bench.is_some())?;
        Some(subject.with_contract(Contract::new(subject.contract.role, &code).ok()?))
    }

    pub fn search(&self, effort: f64) -> Found<'a> {
        let mut found = Found::default();
        let mut spent = 0;
        for wiring in self.wirings() {
            if spent as f64 > BUDGET * effort && found.wirings >= FEWEST_WIRINGS {
                break;
            }
            // Once frames come out right alone, the names that did that are believed.
            let settled = found.best.as_ref().filter(|best| best.tried.score.alone == 1.0).map(|best| &best.subject);
            if settled.is_some_and(|settled| !self.extends(&wiring, settled)) {
                continue;
            }
            let subject = self.subject(&wiring);
            found.wirings += 1;
            let has_answered = found.best.as_ref().is_some_and(|best| best.tried.score.alone >= 0.0);
            if has_answered || (found.best.is_some() && wiring.cost >= 2) {
                let (is_promising, cells) = trying::glimpse(&subject, wiring.timing);
                let has_seed = subject.contract.sequence().is_some() || subject.contract.scrambler().is_some();
                spent += cells
                    * if is_promising {
                        64
                    } else if has_seed {
                        3
                    } else {
                        1
                    };
                if !is_promising && self.reseeded(&subject, wiring.timing).is_none() {
                    continue;
                }
            }
            match (self.settle(subject, wiring.timing), wiring.unexcused) {
                (Err(error), _) => {
                    spent += 1000;
                    found.refusal.get_or_insert(error);
                }
                (Ok(way), Some(honest)) if way.tried.is_right() && found.unexcused.is_none() => {
                    let subject = self.subject(&honest).with_contract(way.subject.contract.clone());
                    let tried = trying::attempt(&subject, way.tried.protocol);
                    found.unexcused = tried.ok().map(|tried| Way { subject, tried });
                }
                (Ok(_), Some(_)) => {}
                // Any CRC gets a message of one word right, once.
                (Ok(way), None)
                    if wiring.timing.one_word
                        && !way.tried.is_right()
                        && self.design.clock.is_some()
                        && self.hints.bench.is_none() => {}
                (Ok(way), None) if way.tried.is_right() => {
                    found.best = Some(self.enriched(way, wiring.timing));
                    break;
                }
                (Ok(way), None) => {
                    if found.best.as_ref().is_none_or(|best| way.tried.beats(&best.tried)) {
                        found.best = Some(way);
                    }
                }
            }
        }
        found
    }

    /// Whether a wiring keeps the named roles of `settled`, and tries something that could matter between frames.
    fn extends(&self, wiring: &Wiring, settled: &Subject) -> bool {
        let keeps =
            |(role, pin): (PortRole, &Pin)| wiring.ports.get(role) == Some(pin) || self.named.get(role) != Some(pin);
        let differs = wiring.ports != settled.ports || wiring.ties != settled.ties || wiring.timing.lead > 1;
        settled.ports.all().all(keeps) && differs && wiring.contract.role.name == settled.contract.role.name
    }

    /// Gives roles to ports that a right way did without, where the design bears them out.
    fn enriched(&self, mut way: Way<'a>, timing: Protocol) -> Way<'a> {
        if self.hints.bench.is_some() || way.subject.style == Style::Native {
            return way;
        }
        // A seed can be tried only once its load has been found.
        let mut narrowest_first: Vec<&Port> =
            self.ports.iter().filter(|port| !self.hints.is_tied(&port.name)).collect();
        narrowest_first.sort_by_key(|port| port.width);
        for port in narrowest_first {
            if way.subject.ports.uses(&port.name) {
                continue;
            }
            let mut options: Vec<(PortRole, Pin, Protocol)> = Vec::new();
            if port.is_input == Some(true) {
                for mut answer in self.clues().likely_roles(port) {
                    let (role, pin) = answer.role.remove(0);
                    options.push((
                        role,
                        pin,
                        Protocol { counting: answer.counting.unwrap_or(timing.counting), ..timing },
                    ));
                }
            } else if port.width == 1
                && self.design.clock.is_some()
                && self.contract.takes_input()
                && !has_word(&port.name, "err error fail ok")
            {
                options.push((PortRole::OutValid, Pin::of(port), timing));
            }
            for (role, pin, timing) in options {
                let lacks_valid = role == PortRole::Enable && !way.subject.has(PortRole::Valid);
                let lacks_load = role == PortRole::Seed && !way.subject.has(PortRole::Load);
                if way.subject.has(role) || self.hints.names_a_port_for(role) || lacks_valid || lacks_load {
                    continue;
                }
                let mut subject = way.subject.with_pin(role, pin);
                subject.ties.retain(|(tied, _)| *tied != port.name);
                // A valid that does not count results would hardly be checked.
                if role == PortRole::OutValid
                    && !subject.tells_results()
                    && subject.gives_one_result(&way.tried.protocol)
                {
                    continue;
                }
                let counted = Protocol { counting: timing.counting, ..way.tried.protocol };
                if matches!(role, PortRole::Keep | PortRole::Count)
                    && subject.style == Style::Messages
                    && mostly_counts(&subject, counted) == Ok(true)
                {
                    way = Way { subject, tried: Tried { protocol: counted, ..way.tried } };
                    break;
                }
                if let Ok(tried) = trying::search(&subject, timing)
                    && is_no_worse(&tried, &way.tried)
                    && let Ok(Some(borne)) = needs::borne_out(&subject, tried.protocol)
                    && borne.enable != EnableUse::Held
                    && (role != PortRole::Valid || borne.needs.pacing == Pacing::Anywhere)
                {
                    way = Way { subject, tried };
                    break;
                }
            }
        }
        way
    }
}

fn is_no_worse(tried: &Tried, before: &Tried) -> bool {
    let needs_reset = |tried: &Tried| tried.protocol.start == Start::ByReset;
    tried.is_right()
        && tried.score.with_pauses >= before.score.with_pauses
        && tried.protocol.gap <= before.protocol.gap
        && needs_reset(tried) <= needs_reset(before)
}

/// A mask or a count is understood if most lengths of a last word come out right. Any other is then the design's fault.
fn mostly_counts(subject: &Subject, protocol: Protocol) -> Result<bool> {
    let circuit = adapter::build(subject, protocol)?.circuit;
    let lanes = circuit.ports.inputs.len();
    let mut rng = fastrand::Rng::with_seed(1);
    let mut frames = Frames::default();
    for rest in (circuit.granule..lanes).step_by(circuit.granule) {
        frames.push(&(0..lanes + rest).map(|_| rng.bool().into()).collect::<Vec<_>>(), &[]);
    }
    let mut outputs = Outputs::default();
    Driver::new(&circuit, Default::default(), &[]).run(&frames, &mut outputs)?;
    Ok(2 * outputs.compare(&circuit, &frames)?.iter().filter(|&&is_right| is_right).count() > frames.len())
}
