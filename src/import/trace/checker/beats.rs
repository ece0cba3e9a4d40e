//! A beat is what crosses a data pin in one clock: one symbol, or several and perhaps a mask or a count of them.

use super::{Checked, failure};
use crate::algebra::Symbol;
use crate::bench::PortRole;
use crate::bench::protocol::{Counting, Packing};
use crate::import::trace::port_row::PortRow;
use crate::import::trace::setup::Setup;

/// The first `most` symbols that are present, in the order they are sent. The others may be x.
pub fn symbols(setup: Setup, row: &PortRow, role: PortRole, most: usize) -> Checked<Vec<Symbol>> {
    let contract = setup.contract;
    let packing = setup.protocol.packing;
    let is_input = role == PortRole::Data;
    let mut lanes: Vec<usize> = (0..setup.lanes(role)).rev().collect();
    match contract.crc() {
        Some(crc) if !is_input && setup.gives_one_result() => {
            if crc.refout {
                lanes.reverse();
            }
        }
        _ => packing.arrange(contract, &mut lanes),
    }
    if matches!(packing, Packing::TopBit | Packing::BottomBit) {
        lanes.truncate(1);
    }
    let mask = if is_input { PortRole::Keep } else { PortRole::OutKeep };
    if setup.has(mask) {
        lanes = kept(setup, row, mask, &lanes)?;
    } else if is_input && setup.has(PortRole::Count) {
        lanes.truncate(counted(setup, row, lanes.len())?);
    }
    lanes.truncate(most);

    let field = if is_input { contract.input_field() } else { &contract.output_field };
    let bits = field.bits() as usize;
    let symbol = |lane: usize| {
        let append = |high: Symbol, index: usize| Some(high << 1 | Symbol::from(row.bit(role, index)?));
        match (lane * bits..(lane + 1) * bits).rev().try_fold(0, append) {
            None => failure(row.time(), role, "is x or z while it is valid"),
            Some(symbol) if u32::from(symbol) < field.size() => Ok(symbol),
            Some(symbol) => failure(row.time(), role, format!("is {symbol}, which is outside {field}")),
        }
    };
    lanes.into_iter().map(symbol).collect()
}

fn kept(setup: Setup, row: &PortRow, mask: PortRole, lanes: &[usize]) -> Checked<Vec<usize>> {
    let Some(mut marks) = row.bits(mask).collect::<Option<Vec<bool>>>() else {
        return failure(row.time(), mask, "is x or z while the data is valid");
    };
    if setup.protocol.packing == Packing::HighFirst {
        marks.reverse();
    }
    let units = lanes.chunks(lanes.len().div_ceil(marks.len())).zip(marks);
    Ok(units.filter(|(_, is_kept)| *is_kept).flat_map(|(unit, _)| unit).copied().collect())
}

/// How many of the lanes are present.
fn counted(setup: Setup, row: &PortRow, lanes: usize) -> Checked<usize> {
    let counting = setup.protocol.counting;
    // As Avalon has it, what is lacking is said only of a frame's last word.
    if counting == Counting::Empty && !row.allows(PortRole::Last) {
        return Ok(lanes);
    }
    let append = |high: usize, bit: Option<bool>| Some(high.saturating_mul(2).saturating_add(bit?.into()));
    let Some(count) = row.bits(PortRole::Count).rev().try_fold(0, append) else {
        return failure(row.time(), PortRole::Count, "is x or z while the data is valid");
    };
    let unit = if setup.contract.input_field().size() == 2 && lanes.is_multiple_of(8) { 8 } else { 1 };
    let units = lanes / unit;
    let wraps = units.ilog2() as usize >= setup.wiring.width(PortRole::Count);
    let present = match counting {
        Counting::Present if count == 0 && wraps => Some(units),
        Counting::Present => Some(count),
        Counting::PresentLessOne => count.checked_add(1),
        Counting::Empty => units.checked_sub(count),
    };
    match present {
        Some(present) if present <= units => Ok(present * unit),
        _ => failure(row.time(), PortRole::Count, format!("is {count}, and a word has only {units} to count")),
    }
}
