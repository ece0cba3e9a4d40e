//! a(x) in; its quotient by g(x) out, and then the remainder.

use super::Role;
use crate::code::{Code, Received};
use crate::error::Result;
use crate::oracle::{Answer, Contract, Input, OutputLength, TapUse};

pub static DIVIDER: Role = Role { name: "divider", noun: "divider", contract, answer };

fn contract(code: &Code) -> Result<Contract> {
    let degree = code.generator()?.degree();
    let plain = Contract::plain(&DIVIDER, code, Input::Stream, OutputLength::InputOrExtent, degree);
    Ok(Contract { remainder_length: degree, tap_use: Some(TapUse::Divides), ..plain })
}

fn answer(contract: &Contract, word: Received) -> Result<Answer> {
    let dividend = contract.polynomial_of(word.symbols);
    let (quotient, remainder) = dividend.div_rem(contract.code.field(), contract.code.generator()?);
    let quotient_length = contract.output_length(word.symbols.len()) - contract.extent;
    Ok(Answer::of([quotient.to_high(quotient_length), remainder.to_high(contract.extent)].concat()))
}
