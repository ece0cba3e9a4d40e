//! What a flip-flop or a latch does in one round.

use super::copies::{Bits, Copies, Values, ZERO};
use crate::import::cells::flip_flop::{Control, FlipFlop};
use crate::import::cells::json::{YosysBit, YosysCell};

pub struct Latch {
    pub enable: Control,
    d: Bits,
    /// With the value that it loads.
    reset: Option<(Control, Bits)>,
}

impl Latch {
    pub fn of(part: &YosysCell) -> Option<Latch> {
        let pin = |name: &str| part.port(name).first().copied();
        if let Some(levels) = part.kind.strip_prefix("$_DLATCH_") {
            // A gate's name lists the enable's level, and the reset's level and value.
            let level = |place: usize| levels.as_bytes().get(place).is_some_and(|letter| b"P1".contains(letter));
            let reset = pin("R").map(|pin| ((pin, level(1)), vec![YosysBit::Level(level(2))]));
            return Some(Latch { enable: (pin("E")?, level(0)), d: part.port("D").to_vec(), reset });
        }
        if part.kind != "$dlatch" && part.kind != "$adlatch" {
            return None;
        }
        let control = |name: &str| Some((pin(name)?, part.number(&format!("{name}_POLARITY")) == 1));
        let reset = control("ARST").map(|control| (control, part.bits("ARST_VALUE")));
        Some(Latch { enable: control("EN")?, d: part.port("D").to_vec(), reset })
    }
}

pub enum Trigger {
    Edge(FlipFlop),
    Level(Latch),
}

pub struct Store {
    pub trigger: Trigger,
    pub output: Bits,
    pub origin: YosysCell,
    /// The enables, resets and data that it last followed. To follow the same again would change nothing.
    followed: Vec<(YosysBit, Bits)>,
    /// Whether its asynchronous reset may have changed it in the last round.
    pub was_just_reset: bool,
}

impl Store {
    pub fn new(trigger: Trigger, output: Bits, origin: &YosysCell) -> Store {
        let origin =
            YosysCell { kind: origin.kind.clone(), attributes: origin.attributes.clone(), ..YosysCell::default() };
        Store { trigger, output, origin, followed: vec![], was_just_reset: false }
    }

    pub fn of(part: &YosysCell) -> Option<Store> {
        let trigger = FlipFlop::of(part).map(Trigger::Edge).or_else(|| Latch::of(part).map(Trigger::Level))?;
        Some(Store::new(trigger, part.port("Q").to_vec(), part))
    }

    pub fn clock(&self) -> Option<Control> {
        match &self.trigger {
            Trigger::Edge(flip_flop) => Some(flip_flop.clock),
            Trigger::Level(_) => None,
        }
    }

    /// What it holds after this round.
    pub fn next(&mut self, edge: YosysBit, values: &Values, copies: &mut Copies) -> Bits {
        let word = |pins: &[YosysBit]| {
            let mut bits = values.of_all(pins);
            bits.resize(self.output.len(), ZERO);
            bits
        };
        let acts = |(pin, level): Control, copies: &mut Copies| {
            if level { values.of(pin) } else { copies.not(values.of(pin)) }
        };
        let held = word(&self.output);
        let mut next = held.clone();
        // What acts for as long as it lasts, the strongest last.
        let mut following = Vec::new();
        let reset = match &self.trigger {
            Trigger::Level(latch) => {
                following.push((acts(latch.enable, copies), word(&latch.d)));
                &latch.reset
            }
            Trigger::Edge(flip_flop) if edge == ZERO => &flip_flop.asynchronous,
            Trigger::Edge(flip_flop) => {
                let enabled = |value: Bits, copies: &mut Copies| match flip_flop.enable {
                    Some(enable) => {
                        let enable = acts(enable, copies);
                        copies.select(enable, &value, &held)
                    }
                    None => value,
                };
                let cleared = |value: Bits, copies: &mut Copies| match &flip_flop.synchronous {
                    Some((reset, to)) => {
                        let reset = acts(*reset, copies);
                        copies.select(reset, &word(to), &value)
                    }
                    None => value,
                };
                let taken = if flip_flop.reset_needs_enable {
                    enabled(cleared(word(&flip_flop.d), copies), copies)
                } else {
                    cleared(enabled(word(&flip_flop.d), copies), copies)
                };
                next = copies.select(edge, &taken, &held);
                &flip_flop.asynchronous
            }
        };
        following.extend(reset.as_ref().map(|(control, value)| (acts(*control, copies), word(value))));
        following.retain(|(condition, _)| *condition != ZERO);
        self.was_just_reset = following != self.followed;
        if edge != ZERO || following != self.followed {
            for (condition, value) in &following {
                next = copies.select(*condition, value, &next);
            }
        }
        self.followed = following;
        next
    }
}
