//! Several inputs that are one clock, as `{clock1,~clock2}` says of a design with two phases.

use super::json::{Flat, YosysBit, YosysCell};
use crate::error::{Result, bail};
use crate::text::{quoted, suggestion};

/// An input that follows the design's clock, and is not among its ports.
#[derive(Clone)]
pub struct ClockCopy {
    pub name: String,
    pub is_inverted: bool,
}

fn without_negation(text: &str) -> (bool, &str) {
    text.trim().strip_prefix(['~', '!']).map_or((false, text.trim()), |rest| (true, rest.trim()))
}

/// Drives the other inputs of the group from its first, whose wire is returned. A single name makes no group.
pub fn join(flat: &mut Flat, text: &str) -> Result<Option<(YosysBit, Vec<ClockCopy>)>> {
    let (_, text) = without_negation(text);
    if !text.contains([',', '{']) || flat.ports.iter().any(|port| port.name == text) {
        return Ok(None);
    }
    let list = text.strip_prefix('{').and_then(|rest| rest.strip_suffix('}')).unwrap_or(text);
    let mut members: Vec<(usize, bool)> = Vec::new();
    for (is_inverted, name) in list.split(',').map(without_negation) {
        let Some(index) = flat.ports.iter().position(|port| port.name == name) else {
            let hint = suggestion(name, flat.ports.iter().map(|port| &port.name));
            bail!("there is no port {} for the clock{hint}", quoted(name));
        };
        if flat.ports[index].direction != "input" || !matches!(flat.ports[index].bits[..], [YosysBit::Wire(_)]) {
            bail!("{} cannot be a clock: it is not an input of one bit", quoted(name));
        }
        if members.iter().any(|&(earlier, _)| earlier == index) {
            bail!("the clock has {} twice", quoted(name));
        }
        members.push((index, is_inverted));
    }
    let (first, first_is_inverted) = members[0];
    let clock = flat.ports[first].bits[0];
    let mut copies = Vec::new();
    for &(index, is_inverted) in &members[1..] {
        let wire = flat.ports[index].bits[0];
        let is_inverted = is_inverted != first_is_inverted;
        if is_inverted {
            let connections = [("A".into(), vec![clock]), ("Y".into(), vec![wire])].into();
            flat.parts.push(YosysCell { kind: "$not".into(), connections, ..YosysCell::default() });
        } else {
            flat.pins_mut().filter(|pin| **pin == wire).for_each(|pin| *pin = clock);
        }
        copies.push(ClockCopy { name: flat.ports[index].name.clone(), is_inverted });
    }
    flat.ports.retain(|port| copies.iter().all(|copy| copy.name != port.name));
    Ok(Some((clock, copies)))
}
