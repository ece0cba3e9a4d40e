//! Bits in, and as many out, scrambled or descrambled from the seed.

use super::Role;
use crate::code::{Code, Received};
use crate::error::Result;
use crate::oracle::{Answer, Contract, Input, OutputLength};

pub static SCRAMBLER: Role =
    Role { name: "scrambler", noun: "scrambler", contract: |code| contract(&SCRAMBLER, code), answer };
pub static DESCRAMBLER: Role =
    Role { name: "descrambler", noun: "descrambler", contract: |code| contract(&DESCRAMBLER, code), answer };

fn contract(role: &'static Role, code: &Code) -> Result<Contract> {
    Ok(Contract::plain(role, code, Input::Stream, OutputLength::SameAsInput, code.scrambler()?.degree()))
}

fn answer(contract: &Contract, word: Received) -> Result<Answer> {
    let scrambler = contract.code.scrambler()?;
    let output =
        if contract.descrambles() { scrambler.descramble(word.symbols) } else { scrambler.scramble(word.symbols) };
    Ok(Answer::of(output))
}
