//! A message's bits in, its CRC's bits out.

use super::Role;
use crate::code::{Code, Received};
use crate::error::Result;
use crate::oracle::{Answer, Contract, Input, OutputLength};

pub static CRC: Role = Role { name: "crc", noun: "CRC", contract, answer };

fn contract(code: &Code) -> Result<Contract> {
    Ok(Contract::plain(&CRC, code, Input::Bytes, OutputLength::Fixed, code.crc_model()?.width))
}

fn answer(contract: &Contract, word: Received) -> Result<Answer> {
    let crc = contract.code.crc_model()?;
    Ok(Answer::of(crc.finish(crc.init, word.symbols)))
}
