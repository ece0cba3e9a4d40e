//! a(x) in, a(x)·g(x) out.

use super::Role;
use crate::code::{Code, Received};
use crate::error::Result;
use crate::oracle::{Answer, Contract, Input, OutputLength, TapUse};

pub static MULTIPLIER: Role = Role { name: "multiplier", noun: "multiplier", contract, answer };

fn contract(code: &Code) -> Result<Contract> {
    let degree = code.generator()?.degree();
    let plain = Contract::plain(&MULTIPLIER, code, Input::Stream, OutputLength::InputAndExtent, degree);
    Ok(Contract { tap_use: Some(TapUse::Multiplies), ..plain })
}

fn answer(contract: &Contract, word: Received) -> Result<Answer> {
    let product = contract.code.generator()?.mul(contract.code.field(), &contract.polynomial_of(word.symbols));
    Ok(Answer::of(product.to_high(contract.output_length(word.symbols.len()))))
}
