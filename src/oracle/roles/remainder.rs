//! v(x) in, v(x) mod g(x) out.

use super::Role;
use crate::code::{Code, Received};
use crate::error::Result;
use crate::oracle::{Answer, Contract, Input, OutputLength, TapUse};

pub static REMAINDER: Role = Role { name: "remainder", noun: "remainder", contract, answer };

fn contract(code: &Code) -> Result<Contract> {
    let degree = code.generator()?.degree();
    let input = if code.as_block().is_some() { Input::Word } else { Input::Stream };
    let plain = Contract::plain(&REMAINDER, code, input, OutputLength::Fixed, degree);
    Ok(Contract { remainder_length: degree, tap_use: Some(TapUse::Divides), ..plain })
}

fn answer(contract: &Contract, word: Received) -> Result<Answer> {
    let remainder = contract.polynomial_of(word.symbols).rem(contract.code.field(), contract.code.generator()?);
    Ok(Answer::of(remainder.to_high(contract.extent)))
}
