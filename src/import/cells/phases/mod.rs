//! Gated and divided clocks, both edges and latches, as flip-flops on one edge.
//!
//! One cycle of the bench is played out as an event simulator would play it, but with wires for values. The clock takes
//! each of its levels in turn. At each, logic and storage take turns in rounds until nothing changes. Every round makes a
//! copy of the logic whose inputs changed, and what the storage holds at the end goes into ordinary flip-flops.

mod copies;
mod memories;
mod order;
mod storage;
#[cfg(test)]
mod tests;

pub use storage::Latch;

use super::clock::{Drivers, inputs, outputs};
use super::declare::driven_twice;
use super::json::{Flat, YosysBit, YosysCell};
use super::{logic, refusal};
use crate::error::Result;
use copies::{Bits, Copies, ONE, Values, ZERO};
use std::collections::{HashMap, HashSet};
use storage::{Store, Trigger};

/// Enough for a ripple counter of 64 bits.
const MOST_ROUNDS: usize = 72;

/// When in the cycle the inputs change. Outputs are always sampled just before the rising edge.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Timing {
    InputsWhileLow,
    InputsAfterRise,
}

struct Player {
    copies: Copies,
    /// Each cell after those that it reads.
    logic: Vec<YosysCell>,
    stores: Vec<Store>,
    clock: Option<YosysBit>,
    /// What stands for each wire now.
    values: Values,
    /// The level that each flip-flop's clock had in the last round.
    levels: HashMap<YosysBit, YosysBit>,
    /// For each flip-flop's clock, the stores that it is computed from.
    clock_sources: HashMap<YosysBit, Vec<usize>>,
}

pub fn on_one_edge(flat: &Flat, clock: Option<YosysBit>, timing: Timing) -> Result<Flat> {
    let mut flat = flat.clone();
    let mut player = Player::new(&mut flat, clock)?;
    let starts_high = timing == Timing::InputsAfterRise;
    player.recall_clock_levels(&mut flat, starts_high);
    if starts_high {
        player.settle(true)?;
    }
    player.settle(false)?;
    // The clock's own names are kept as they are, to be left out of traces.
    let named = flat.names.iter_mut().map(|wire| &mut wire.bits).filter(|bits| clock.is_none_or(|pin| **bits != [pin]));
    for bits in named.chain(flat.ports.iter_mut().filter(|port| port.direction == "output").map(|port| &mut port.bits))
    {
        *bits = player.values.of_all(bits);
    }
    if clock.is_some() {
        player.settle(true)?;
        if !starts_high {
            player.settle(false)?;
        }
    }
    for store in &player.stores {
        player.copies.flip_flop(&store.output, player.values.of_all(&store.output), Some(&store.origin));
    }
    let visible = flat.names.iter().map(|wire| &wire.bits).chain(flat.ports.iter().map(|port| &port.bits));
    flat.parts = order::needed_for(visible.flatten().copied().collect(), player.copies.take_cells());
    Ok(flat)
}

impl Player {
    /// Takes the cells out of `flat`.
    fn new(flat: &mut Flat, clock: Option<YosysBit>) -> Result<Player> {
        let mut copies = Copies::default();
        let mut stores = memories::as_stores_and_logic(flat, &mut copies)?;
        let mut logic = copies.take_cells();
        for part in std::mem::take(&mut flat.parts).into_iter().filter(|part| !part.is_memory()) {
            match Store::of(&part) {
                Some(store) => stores.push(store),
                None => {
                    logic::refuse_unless_logic(&part)?;
                    logic.push(part);
                }
            }
        }
        let input_ports = flat.ports.iter().filter(|port| port.direction == "input");
        let mut driven: HashSet<YosysBit> = input_ports.flat_map(|port| port.bits.clone()).collect();
        let drivers = logic.iter().map(|part| (part, outputs(part)));
        for (part, pins) in drivers.chain(stores.iter().map(|store| (&store.origin, &store.output[..]))) {
            if let Some(&pin) = pins.iter().find(|&&pin| !matches!(pin, YosysBit::Wire(_)) || !driven.insert(pin)) {
                return Err(driven_twice(flat, part, pin));
            }
        }
        let logic = order::sorted(logic)?;
        let drivers = Drivers::of(&logic);
        let mut clock_sources = HashMap::new();
        for (pin, _) in stores.iter().filter_map(Store::clock) {
            clock_sources.entry(pin).or_insert_with(|| {
                let leaves = drivers.leaves(pin);
                (0..stores.len()).filter(|&index| stores[index].output.iter().any(|pin| leaves.contains(pin))).collect()
            });
        }
        Ok(Player { copies, logic, stores, clock, values: Values::default(), levels: HashMap::new(), clock_sources })
    }

    fn evaluate(&mut self, clock_is_high: bool) {
        if let Some(clock) = self.clock {
            self.values.set(&[clock], &[YosysBit::Level(clock_is_high)]);
        }
        for (index, part) in self.logic.iter().enumerate() {
            let result = self.copies.copy(index, part, inputs(part).map(|pin| self.values.of(pin)).collect());
            self.values.set(outputs(part), &result);
        }
    }

    fn clock_levels(&self) -> HashMap<YosysBit, YosysBit> {
        self.clock_sources.keys().map(|&pin| (pin, self.values.of(pin))).collect()
    }

    /// A new input can be an edge of a gated clock, so the clocks' levels are worked out from the last cycle's inputs.
    /// In the first cycle the new ones stand in for those. All of this is dropped again where no clock needs it.
    fn recall_clock_levels(&mut self, flat: &mut Flat, clock_is_high: bool) {
        let has_started = self.copies.new_wires(1);
        self.copies.flip_flop(&has_started, vec![ONE], None);
        set_first_values(flat, &has_started, &[ZERO]);
        let input_ports = flat.ports.iter().filter(|port| port.direction == "input");
        for pin in input_ports.flat_map(|port| port.bits.clone()).collect::<Bits>() {
            let last = self.copies.new_wires(1);
            self.copies.flip_flop(&last, vec![pin], None);
            set_first_values(flat, &last, &[ZERO]);
            let recalled = self.copies.select(has_started[0], &last, &[pin]);
            self.values.set(&[pin], &recalled);
        }
        self.evaluate(clock_is_high);
        self.levels = self.clock_levels();
        self.values = Values::default();
    }

    fn settle(&mut self, clock_is_high: bool) -> Result<()> {
        let mut changed: Vec<bool> = Vec::new();
        for _ in 0..MOST_ROUNDS {
            self.evaluate(clock_is_high);
            let edges: Bits = (0..self.stores.len()).map(|index| self.edge(index, &changed)).collect();
            let mut updates = Vec::new();
            for (store, edge) in self.stores.iter_mut().zip(edges) {
                updates.push(store.next(edge, &self.values, &mut self.copies));
            }
            self.levels = self.clock_levels();
            changed.clear();
            for (store, update) in self.stores.iter().zip(updates) {
                changed.push(update != self.values.of_all(&store.output));
                self.values.set(&store.output, &update);
            }
            if !changed.contains(&true) {
                return Ok(());
            }
        }
        let restless = &self.stores[changed.iter().position(|&changed| changed).unwrap_or(0)];
        let what = match restless.trigger {
            Trigger::Level(_) => "is a latch that may feed itself while it is open; assign the signal on every path",
            Trigger::Edge(_) => "is in a loop of clocks or asynchronous resets that may never settle",
        };
        Err(refusal(&restless.origin, what))
    }

    /// Whether a store's clock has just had its edge. `changed` says which stores the last round changed, if there was one.
    fn edge(&mut self, index: usize, changed: &[bool]) -> YosysBit {
        let Some(clock @ (pin, is_rising)) = self.stores[index].clock() else { return ZERO };
        // Flip-flops that gate their own clock change only at its edge, so they can end its pulse but not start one.
        let is_own = |store: &Store| store.clock() == Some(clock) && !store.was_just_reset;
        let is_harmless = |&source: &usize| !changed[source] || is_own(&self.stores[source]);
        if !changed.is_empty() && self.clock_sources[&pin].iter().all(is_harmless) {
            return ZERO;
        }
        let before = self.levels[&pin];
        let now = self.values.of(pin);
        if is_rising { self.copies.and_not(now, before) } else { self.copies.and_not(before, now) }
    }
}

fn set_first_values(flat: &mut Flat, pins: &[YosysBit], values: &[YosysBit]) {
    for pair in pins.iter().zip(values) {
        if let (&YosysBit::Wire(wire), &YosysBit::Level(level)) = pair {
            flat.first_values.insert(wire, level);
        }
    }
}
