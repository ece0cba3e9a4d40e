//! What the names that designers use suggest about a port.

use super::Port;
use crate::bench::{PortRole, PortSpec};
use crate::oracle::Contract;
use std::collections::HashSet;
use std::sync::LazyLock;

pub const GOES_OUT: &str = "out o dout output m source src tx codeword parity aso";
pub const SAYS_WRONG: &str = "err error errors bad fail failed mismatch invalid tuser wrong";
pub const SAYS_RIGHT: &str = "ok good match pass passed correct";
/// A start that is part of the first beat, and one that only clears.
pub const MARKS_FIRST: &str = "sop sof first startofpacket";
pub const CLEARS: &str = "init initialize initialise clear clr";
/// An output that is 1 while no input is taken.
pub const REFUSES: &str = "busy full wait stall hold";
/// AXI's sidebands, which a codec passes on or ignores.
pub const SIDEBANDS: &str = "tuser tid tdest tstrb";

/// What a name that is written as one word may be made of.
static VOCABULARY: LazyLock<HashSet<&str>> = LazyLock::new(|| {
    let others = "out dout input output bit byte word dec decode busy ecc fcs sym flip mask value tdata index";
    let cues = PortRole::all().map(|spec| spec.cues).chain([others, SAYS_WRONG, SAYS_RIGHT, SIDEBANDS]);
    cues.flat_map(|cues| cues.split(' ')).filter(|word| word.len() > 1).collect()
});

/// `odecfail` is o, dec, fail. A single letter can only be a direction at an end, or the n of a low level.
fn parts(word: &str, is_start: bool) -> Option<Vec<&str>> {
    if VOCABULARY.contains(word) || (!is_start && ["i", "o", "n"].contains(&word)) {
        return Some(vec![word]);
    }
    let is_part = |head: &str| VOCABULARY.contains(head) || (is_start && ["i", "o"].contains(&head));
    let splits = (1..word.len().min(16)).rev().filter_map(|place| word.split_at_checked(place));
    splits.filter(|(head, _)| is_part(head)).find_map(|(head, rest)| Some([vec![head], parts(rest, false)?].concat()))
}

/// `i_Seed_DV` is i, seed, dv; `startPls` is start, pls; `crc32` is crc, 32; `ivld` is i, vld.
fn words(name: &str) -> Vec<String> {
    const LONGEST_FUSED: usize = 24;
    let mut spaced = String::new();
    for c in name.chars() {
        let follows_letter = spaced.ends_with(char::is_alphabetic);
        if (c.is_uppercase() && spaced.ends_with(char::is_lowercase)) || (c.is_ascii_digit() && follows_letter) {
            spaced.push('_');
        }
        spaced.push(c);
    }
    let spaced = spaced.to_lowercase();
    let apart = spaced.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    let unfused =
        |word| Some(word).filter(|word: &&str| word.len() <= LONGEST_FUSED).and_then(|word| parts(word, true));
    apart.flat_map(|word| unfused(word).unwrap_or(vec![word])).map(String::from).collect()
}

/// `options` are separated by spaces.
pub fn has_word(name: &str, options: &str) -> bool {
    words(name).iter().any(|word| options.split(' ').any(|option| word == option))
}

pub fn is_called_output(name: &str) -> bool {
    has_word(name, GOES_OUT) && !has_word(name, "in din s sink asi")
}

pub fn is_negated(name: &str, role: PortRole) -> bool {
    let is_reset_word = |word: &String| word.ends_with("stn") || word.ends_with("setn");
    let says_so = match role {
        PortRole::Reset => has_word(name, "b l nrst nreset rstb resetb") || words(name).iter().any(is_reset_word),
        PortRole::Ready | PortRole::Idle => return has_word(name, REFUSES) != has_word(name, "n ni no"),
        _ => false,
    };
    role.spec().is_flag && (says_so || has_word(name, "n ni no"))
}

/// Whether the name leaves no doubt of the role, so that a design which is right only without the port is wrong.
pub fn is_plain(name: &str, role: PortRole) -> bool {
    use PortRole::*;
    match role {
        Valid | OutValid => has_word(name, "valid vld tvalid"),
        Start => has_word(name, "start sop sof startofpacket") || has_word(name, CLEARS),
        Ready => has_word(name, "tready") || (has_word(name, "in s sink din input asi") && has_word(name, "ready rdy")),
        Last | OutLast => has_word(name, "last tlast eop eof endofpacket"),
        OutFirst => has_word(name, "sop sof startofpacket"),
        Failed => has_word(name, Failed.spec().cues) || (has_word(name, "dec decode") && has_word(name, "err error")),
        Reset | OutReady | Keep | OutKeep => has_word(name, role.spec().cues),
        _ => false,
    }
}

/// Whether designers use a name that plainly has one role for another.
pub fn may_stand_for(name: &str, named: PortRole, other: PortRole) -> bool {
    use PortRole::*;
    match named {
        _ if other == named => true,
        _ if has_word(name, "tvalid tready tlast tkeep startofpacket endofpacket") => false,
        Start => matches!(other, Valid | Reset | Load),
        Reset => matches!(other, Start | Load),
        Valid => matches!(other, Start | Enable),
        Last => other == Parity && !has_word(name, "last"),
        OutLast => other == Done,
        _ => false,
    }
}

/// How well a port's name fits a role; 0 for not at all.
pub fn fit(spec: &PortSpec, port: &Port, contract: &Contract) -> usize {
    use PortRole::*;
    let has = |options: &str| has_word(&port.name, options);
    let on_output_side = is_called_output(&port.name);
    let goes_in = port.is_input.unwrap_or(on_output_side == has(Ready.spec().cues) && !has(Failed.spec().cues));
    let is_valid = has("valid vld val dv tvalid stb strobe nd");
    let is_flag_name = is_valid || has("clk clock rst reset ready rdy en enable we wr start last done busy sop eop");
    let fits = match spec.role {
        // Only what these do can tell, or the user.
        Parity | Idle | Done | ErrorPosition => false,
        _ if spec.is_flag && port.width != 1 => false,
        OutData if port.is_input.is_none() => on_output_side || has(spec.cues),
        _ if goes_in != spec.is_input => false,
        Failed => is_plain(&port.name, Failed) && contract.decodes(),
        Corrected | Errors | Erased => has(spec.cues) && contract.decodes(),
        Count => has("empty") && contract.takes_input(),
        Load | Seed => has(spec.cues) && (spec.role == Seed || !contract.takes_input()),
        OutValid => has(spec.cues) || (contract.crc().is_some() && has("done")),
        Data if !contract.takes_input() => false,
        Data if port.is_input.is_none() => has(spec.cues) && !is_flag_name,
        Data | OutData => true,
        _ => has(spec.cues),
    };
    let is_data = !spec.is_flag
        && has(
            "data dat din dout tdata wdata rdata d q msg message sym symbol code codeword parity crc fcs lfsr prbs bit",
        );
    let is_sized = matches!(spec.role, Data | OutData) && contract.symbol_bits() == Some(port.width);
    let is_aside = !spec.is_flag
        && (is_flag_name
            || has(SIDEBANDS)
            || has("num count cnt delayed err error errors phase state ok match good bad syndrome"));
    let points = [
        (is_valid && spec.is_flag, 4),
        (is_sized, 8),
        (spec.role == Ready && has("rfd"), 4),
        (spec.role == Errors && has("errors num count cnt nerr"), 32),
        (spec.role == Errors && has("sym symbol"), 2),
        (!is_aside, 16),
        (is_data && spec.role != Errors, 4),
        (spec.names[0] == port.name, 32),
        (words(&port.name).len() <= 2, 1),
    ];
    usize::from(fits) * (1 + points.iter().filter(|(earned, _)| *earned).map(|(_, points)| points).sum::<usize>())
}

#[test]
fn a_name_is_read_as_its_words() {
    for (name, expected) in [
        ("i_Seed_DV", "i seed dv"),
        ("ivld", "i vld"),
        ("iclkena", "i clk ena"),
        ("dataoutstart", "data out start"),
        ("irstn", "i rstn"),
        ("validn", "valid n"),
        ("open", "open"),
        ("invalid", "invalid"),
        ("startofpacket", "startofpacket"),
    ] {
        assert_eq!(words(name).join(" "), expected);
    }
}
