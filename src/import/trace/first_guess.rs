//! The way that the names suggest, corrected by what is plain to see in the opening.

use super::opening::Opening;
use super::port_row::{Reading, Wiring};
use super::setup::Way;
use super::spares::Spare;
use crate::bench::PortRole;
use crate::import::port_map::{Hints, PortMap};
use crate::oracle::Contract;

pub fn as_named<'a>(opening: &Opening, mut ports: PortMap, contract: &'a Contract, hints: &Hints) -> Way<'a> {
    let edge = opening.active_edge(&ports);
    if hints.bench.is_none() {
        let wiring = Wiring::new(&opening.signals, &ports, Reading::PLAIN);
        let active = |role: PortRole| opening.clocks(&wiring, edge).filter(|row| row.is_active(role)).count();
        if active(PortRole::Start) == 0 && !hints.names_a_port_for(PortRole::Start) {
            ports.remove(PortRole::Start);
        }
        // Most clocks are spent out of reset.
        if 4 * active(PortRole::Reset) > opening.rows.len()
            && !hints.gives_level_of(PortRole::Reset)
            && let Some(reset) = ports.remove(PortRole::Reset)
        {
            ports.set(PortRole::Reset, reset.inverted());
        }
        if !hints.names_a_port_for(PortRole::OutData) {
            correct_output(opening, &mut ports, contract, hints);
        }
    }
    let reading = Reading { edge, drops_early_input: !ports.has(PortRole::OutValid), ..Reading::PLAIN };
    Way { contract, ports, protocol: hints.bench.unwrap_or_default().protocol, reading, leads: None }
}

/// A register named `crc` or `lfsr` may be right while the port that it feeds is not, or the other way round.
fn correct_output(opening: &Opening, ports: &mut PortMap, contract: &Contract, hints: &Hints) {
    let Some(named) = ports.get(PortRole::OutData).and_then(|pin| opening.spare(&pin.name)) else { return };
    // A checker's flag has names of its own, which the search knows.
    if contract.checks_crc() || (hints.checks_sequence && !named.is_called_output()) {
        ports.remove(PortRole::OutData);
        return;
    } else if named.is_port == Some(true) {
        return;
    }
    let is_rival = |spare: &&Spare| {
        let is_port = match spare.is_port {
            Some(is_port) => is_port && spare.port.is_input != Some(true),
            None => ports.is_axi(PortRole::OutValid) && spare.is_called("tdata") && !named.is_called("tdata"),
        };
        is_port && spare.is_lively && !ports.uses(&spare.port.name)
    };
    let rivals: Vec<&Spare> = opening.spares.iter().filter(is_rival).collect();
    let is_as_wide = |spare: &Spare| spare.port.width == named.port.width;
    let is_data = |spare: &Spare| is_as_wide(spare) || spare.port.width == ports.width(PortRole::Data);
    if let Some(port) =
        rivals.iter().find(|spare| spare.is_called_output() && is_data(spare) && !spare.is_called("tuser"))
    {
        ports.set(PortRole::OutData, port.pin());
    } else if !named.is_called_output() && rivals.iter().any(|spare| is_as_wide(spare)) {
        ports.remove(PortRole::OutData);
    }
}
