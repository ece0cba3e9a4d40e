//! A message's bits in; the same bits out, and then its CRC's.

use super::Role;
use crate::code::{Code, Received};
use crate::error::Result;
use crate::oracle::{Answer, Contract, Input, OutputLength};

pub static APPENDER: Role = Role { name: "appender", noun: "CRC appender", contract, answer };

fn contract(code: &Code) -> Result<Contract> {
    Ok(Contract::plain(&APPENDER, code, Input::Bytes, OutputLength::InputAndExtent, code.crc_model()?.width))
}

fn answer(contract: &Contract, word: Received) -> Result<Answer> {
    let crc = contract.code.crc_model()?;
    Ok(Answer::of([word.symbols, &crc.finish(crc.init, word.symbols)].concat()))
}
