//! A message in, its codeword out. For a code that has no codewords, the name stands for that code's usual role.

use super::Role;
use super::{crc::CRC, generator::GENERATOR, multiplier::MULTIPLIER, scrambler::SCRAMBLER};
use crate::code::{Code, Family, Form, Received};
use crate::error::Result;
use crate::oracle::{Answer, Contract, Input, OutputLength, TapUse};

pub static ENCODER: Role = Role { name: "encoder", noun: "encoder", contract, answer };

fn contract(code: &Code) -> Result<Contract> {
    let block = match &code.family {
        Family::Poly(..) => return Contract::new(&MULTIPLIER, code),
        Family::Crc(_) => return Contract::new(&CRC, code),
        Family::Lfsr(_) => return Contract::new(&GENERATOR, code),
        Family::Scrambler(_) => return Contract::new(&SCRAMBLER, code),
        Family::Block(block) => block,
    };
    let tap_use = match block.form {
        _ if block.basis.is_some() || block.mask.is_some() => None,
        Form::Product => Some(TapUse::Multiplies),
        Form::Systematic => Some(TapUse::DividesShifted),
        _ => None,
    };
    Ok(Contract { tap_use, ..Contract::plain(&ENCODER, code, Input::Message, OutputLength::Fixed, block.n) })
}

fn answer(contract: &Contract, word: Received) -> Result<Answer> {
    Ok(Answer::of(contract.code.block()?.encode(word.symbols)))
}
