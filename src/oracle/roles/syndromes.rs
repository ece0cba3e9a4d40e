//! v(x) in, its value at each root of the code out.

use super::Role;
use crate::code::{Code, Order, Received};
use crate::error::Result;
use crate::oracle::{Answer, Contract, Input, OutputLength};

pub static SYNDROMES: Role = Role { name: "syndromes", noun: "syndromes", contract, answer };

fn contract(code: &Code) -> Result<Contract> {
    let checks = code.block()?.checks()?;
    let plain = Contract::plain(&SYNDROMES, code, Input::Word, OutputLength::Fixed, checks.count);
    // Syndromes are a list and not a polynomial, so they keep their order.
    Ok(Contract { output_field: checks.field.clone(), output_order: Order::High, ..plain })
}

fn answer(contract: &Contract, word: Received) -> Result<Answer> {
    Ok(Answer::of(contract.code.block()?.checks()?.syndromes(&contract.code.conventional(word.symbols))))
}
