//! What the names that designers use suggest about a port.

use super::cells::Port;
use crate::bench::{PortRole, PortSpec};
use crate::oracle::Contract;

/// `i_Seed_DV` is i, seed, dv; `startPls` is start, pls; `crc32` is crc, 32.
fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    for c in name.chars() {
        let follows_letter = spaced.ends_with(char::is_alphabetic);
        if (c.is_uppercase() && spaced.ends_with(char::is_lowercase)) || (c.is_ascii_digit() && follows_letter) {
            spaced.push('_');
        }
        spaced.push(c);
    }
    let spaced = spaced.to_lowercase();
    spaced.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).map(String::from).collect()
}

/// `options` are separated by spaces.
pub fn has_word(name: &str, options: &str) -> bool {
    words(name).iter().any(|word| options.split(' ').any(|option| word == option))
}

pub fn is_negated(name: &str, role: PortRole) -> bool {
    let is_reset_word = |word: &String| word.ends_with("stn") || word.ends_with("setn");
    let is_low_reset = has_word(name, "b l nrst nreset rstb resetb") || words(name).iter().any(is_reset_word);
    role.spec().is_flag && (has_word(name, "n ni no") || (role == PortRole::Reset && is_low_reset))
}

/// Whether the name leaves no doubt of the role, so that a design which is right only without the port is wrong.
pub fn is_plain(name: &str, role: PortRole) -> bool {
    match role {
        PortRole::Valid | PortRole::OutValid => has_word(name, "valid vld tvalid"),
        PortRole::Start => has_word(name, "start sop sof init initialize initialise clear clr startofpacket"),
        PortRole::Ready => has_word(name, "tready") || has_word(name, "in s sink din input"),
        PortRole::Last | PortRole::OutLast => has_word(name, "last tlast eop eof endofpacket"),
        PortRole::OutFirst => has_word(name, "sop startofpacket"),
        PortRole::Reset | PortRole::OutReady | PortRole::Keep | PortRole::OutKeep => has_word(name, role.spec().cues),
        _ => false,
    }
}

/// What is known of the ports before their names are read.
#[derive(Clone, Copy)]
pub struct Expectations {
    /// The width that data should have, where that is fixed.
    pub symbol_bits: Option<usize>,
    /// An output called `done` says that the result is there.
    pub done_is_valid: bool,
    pub decodes: bool,
    pub generates: bool,
}

impl Expectations {
    pub fn of(contract: &Contract) -> Expectations {
        Expectations {
            symbol_bits: contract.symbol_bits(),
            done_is_valid: contract.crc().is_some(),
            decodes: contract.decodes(),
            generates: !contract.takes_input(),
        }
    }
}

/// How well a port's name fits a role; 0 for not at all.
pub fn fit(spec: &PortSpec, port: &Port, expectations: Expectations) -> usize {
    let has = |options: &str| has_word(&port.name, options);
    let on_output_side = has("out o dout output m source src tx codeword parity") && !has("in din s sink");
    let is_ready = has(PortRole::Ready.spec().cues);
    let goes_in = port.is_input.unwrap_or(on_output_side == is_ready && !has("fail failed uncorrectable"));
    let is_valid = has("valid vld val dv tvalid stb strobe");
    let is_flag_name = is_valid || has("clk clock rst reset ready rdy en enable start last done busy sop eop");
    let fits = match spec.role {
        _ if spec.is_flag && port.width != 1 => false,
        PortRole::OutData if port.is_input.is_none() => on_output_side || has(spec.cues),
        _ if goes_in != spec.is_input => false,
        PortRole::Corrected | PortRole::Errors => has(spec.cues) && expectations.decodes && port.is_input.is_some(),
        PortRole::Failed => has(spec.cues) && expectations.decodes,
        PortRole::Load => has(spec.cues) && expectations.generates,
        PortRole::OutValid => has(spec.cues) || (expectations.done_is_valid && has("done")),
        PortRole::Data if port.is_input.is_none() => has(spec.cues) && !is_flag_name,
        PortRole::Data | PortRole::OutData => true,
        _ => has(spec.cues),
    };
    let is_data = !spec.is_flag
        && has("data din dout tdata d q msg message sym symbol code codeword parity crc fcs lfsr prbs bit");
    let is_sized = !spec.is_flag && expectations.symbol_bits == Some(port.width);
    let is_aside = !spec.is_flag
        && (is_flag_name
            || has("num count cnt delayed err error errors phase state ok match good bad syndrome")
            || has("tuser tid tdest tstrb"));
    let points = [
        (is_valid && spec.is_flag, 4),
        (is_sized, 8),
        (spec.role == PortRole::Errors && has("errors num count cnt nerr"), 32),
        (!is_aside, 16),
        (is_data, 4),
        (spec.names[0] == port.name, 32),
        (words(&port.name).len() <= 2, 1),
    ];
    usize::from(fits) * (1 + points.iter().filter(|(earned, _)| *earned).map(|(_, points)| points).sum::<usize>())
}
