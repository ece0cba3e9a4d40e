//! A message and its CRC in; one bit out, which is 1 if they agree.

use super::Role;
use crate::code::{Code, Received};
use crate::error::Result;
use crate::oracle::{Answer, Contract, Input, OutputLength};

pub static CHECKER: Role = Role { name: "checker", noun: "CRC checker", contract, answer };

fn contract(code: &Code) -> Result<Contract> {
    Ok(Contract::plain(&CHECKER, code, Input::Bytes, OutputLength::Verdict, code.crc_model()?.width))
}

fn answer(contract: &Contract, word: Received) -> Result<Answer> {
    let crc = contract.code.crc_model()?;

    Ok(Answer::of(vec![crc.accepts(crc.init, word.symbols).into()]))
}
