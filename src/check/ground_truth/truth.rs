//! Every state that a tiny design can reach, under every input.

use super::design::{Design, Family, Kind};
use std::collections::HashMap;

const MOST_STATES: usize = 200_000;

/// What the surroundings promise.
#[derive(Clone, Copy, Default)]
pub struct Manners {
    pub holds: bool,
    pub unbroken: bool,
    pub long_reset: bool,
    pub steady_reset: bool,
    pub quiet_start: bool,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct World {
    registers: Vec<u8>,
    /// The clocks of reset that must still come.
    resetting: u8,
    /// The bits sent of this frame, modulo 8, and their remainder. For a generator, the place in the sequence.
    sent: u8,
    is_in_frame: bool,
    remainder: u8,
    owed: Vec<bool>,
    overdue: usize,
    /// A bit that is waiting to be taken, and whether it is a frame's last.
    held: Option<(bool, bool)>,
}

impl World {
    fn send(&mut self, design: &Design, bit: bool, is_last: bool) {
        let feedback = bit ^ (self.remainder & 4 != 0);
        self.remainder = (self.remainder << 1 & 7) ^ (3 * u8::from(feedback));
        self.sent = (self.sent + 1) % 8;
        self.is_in_frame = !is_last;
        self.owed.extend((design.family == Family::Encoder).then_some(bit));
        if is_last {
            match design.is_checker {
                true => self.owed.push(self.remainder == 0),
                false => self.owed.extend([4, 2, 1].map(|place| self.remainder & place != 0)),
            }
            (self.overdue, self.sent, self.remainder) = (self.owed.len(), 0, 0);
        }
    }
}

enum Turn {
    NotAllowed,
    Wrong,
    Next { world: World, makes_no_progress: bool },
}

/// `ends` is the sender's own knowledge that this bit is a message's last.
fn turn(
    design: &Design,
    manners: Manners,
    before: &World,
    inputs @ [valid, data, third]: [bool; 3],
    ends: bool,
    is_reset: bool,
) -> Turn {
    let family = design.family;
    let (outputs, registers) = design.clock(&before.registers, &inputs, is_reset);
    if is_reset {
        let resetting = if before.resetting > 0 { before.resetting - 1 } else { manners.long_reset.into() };
        let is_allowed = design.has_reset
            && (!manners.steady_reset || valid == (family == Family::Generator))
            && !(family == Family::WordCrc && third);
        return if is_allowed {
            Turn::Next { world: World { registers, resetting, ..World::default() }, makes_no_progress: false }
        } else {
            Turn::NotAllowed
        };
    } else if before.resetting > 0 {
        return Turn::NotAllowed;
    }
    let mut world = World { registers, ..before.clone() };
    if family == Family::Generator {
        if valid || !design.has_reset {
            if outputs[0] != (b"111100010011010"[usize::from(world.sent)] == b'1') {
                return Turn::Wrong;
            }
            world.sent = (world.sent + 1) % 15;
        }
        return Turn::Next { world, makes_no_progress: false };
    }
    let is_last = match family {
        Family::Encoder => before.sent == 3,
        Family::SerialCrc => third,
        _ => ends,
    };
    let is_allowed = match before.held {
        Some((bit, was_last)) => valid && data == bit && (family == Family::Encoder || is_last == was_last),
        None if !valid => {
            !((manners.unbroken && before.is_in_frame) || (family == Family::WordCrc && manners.quiet_start && third))
        }
        None => {
            (family == Family::Encoder || !is_last || before.sent == 7)
                && (family != Family::WordCrc || third != before.is_in_frame)
        }
    };
    if !is_allowed {
        return Turn::NotAllowed;
    }
    if family == Family::WordCrc {
        if !world.owed.is_empty() && !std::mem::take(&mut world.owed).iter().eq(outputs.iter().rev()) {
            return Turn::Wrong;
        }
        world.overdue = 0;
        if valid {
            world.send(design, data, is_last);
        }
        return Turn::Next { world, makes_no_progress: false };
    }
    let (ready, shows, listens) = (outputs[0], outputs[1], third || family != Family::Encoder);
    if valid && before.held.is_none() && (ready || manners.holds) {
        world.send(design, data, is_last);
    }
    world.held = (valid && !ready && manners.holds).then_some((data, is_last));
    if shows && listens {
        if world.owed.is_empty() || world.owed.remove(0) != outputs[2] {
            return Turn::Wrong;
        }
        world.overdue = world.overdue.saturating_sub(1);
    }
    Turn::Next { world, makes_no_progress: listens && !shows && (before.overdue > 0 || (valid && !ready)) }
}

/// Nothing if there are too many states to tell.
pub fn is_right(design: &Design, manners: Manners) -> Option<bool> {
    let mut starts = vec![vec![]];
    for (index, signal) in design.signals.iter().enumerate() {
        let is_unknown = !signal.is_initialised && !matches!(signal.kind, Kind::Input | Kind::Wire(_));
        let values =
            if is_unknown { 0..=design.largest(index) } else { design.first_value(index)..=design.first_value(index) };
        starts = starts
            .iter()
            .flat_map(|start: &Vec<u8>| values.clone().map(|value| [&start[..], &[value]].concat()))
            .collect();
    }
    let resetting = u8::from(design.has_reset) * (1 + u8::from(manners.long_reset));
    let mut worlds: Vec<World> =
        starts.into_iter().map(|registers| World { registers, resetting, ..World::default() }).collect();
    let mut ids: HashMap<World, usize> = worlds.iter().cloned().zip(0..).collect();
    let mut idle_steps = Vec::new();
    let mut id = 0;
    while let Some(before) = worlds.get(id).cloned() {
        for choice in 0..32 {
            let [valid, data, third, ends, is_reset] = std::array::from_fn(|bit| choice >> bit & 1 == 1);
            if (ends && design.family != Family::WordCrc) || (is_reset && !design.has_reset) {
                continue;
            }
            match turn(design, manners, &before, [valid, data, third], ends, is_reset) {
                Turn::NotAllowed => {}
                Turn::Wrong => return Some(false),
                // The registers could not hold so much, so some of it is lost.
                Turn::Next { world, .. } if world.owed.len() > 24 => return Some(false),
                Turn::Next { world, makes_no_progress } => {
                    let next = *ids.entry(world.clone()).or_insert_with(|| {
                        worlds.push(world);
                        worlds.len() - 1
                    });
                    idle_steps.extend(makes_no_progress.then_some((id, next)));
                }
            }
        }
        id += 1;
        if worlds.len() > MOST_STATES {
            return None;
        }
    }
    // What is left, once steps that lead nowhere idle are struck out, can go on for ever.
    loop {
        let mut can_idle = vec![false; worlds.len()];
        idle_steps.iter().for_each(|&(from, _)| can_idle[from] = true);
        let count = idle_steps.len();
        idle_steps.retain(|&(_, to)| can_idle[to]);
        if idle_steps.len() == count {
            return Some(count == 0);
        }
    }
}
