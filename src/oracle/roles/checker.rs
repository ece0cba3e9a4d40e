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
    let (message, sent) = word.symbols.split_at(word.symbols.len().saturating_sub(crc.width));
    Ok(Answer::of(vec![(crc.finish(crc.init, message) == sent).into()]))
}
