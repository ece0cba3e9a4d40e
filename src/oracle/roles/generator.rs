//! A sequence out, from no input.

use super::Role;
use crate::code::{Code, Received};
use crate::error::Result;
use crate::oracle::{Answer, Contract, Input, OutputLength};

pub static GENERATOR: Role = Role { name: "generator", noun: "generator", contract, answer };

fn contract(code: &Code) -> Result<Contract> {
    Ok(Contract::plain(&GENERATOR, code, Input::Nothing, OutputLength::SameAsInput, code.lfsr()?.degree()))
}

fn answer(contract: &Contract, word: Received) -> Result<Answer> {
    Ok(Answer::of(contract.code.lfsr()?.sequence(word.symbols.len())))
}
