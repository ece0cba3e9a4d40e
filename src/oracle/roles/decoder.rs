//! A received word in, the codeword within reach of it out. The roles differ in the reference's method.
//! For a scrambler, `decoder` stands for its descrambler.

use super::{DESCRAMBLER, Role};
use crate::code::{Code, Method, Received};
use crate::error::Result;
use crate::oracle::{Answer, Contract, Input, OutputLength, Strictness};

const fn decoder(name: &'static str, contract: fn(&Code) -> Result<Contract>) -> Role {
    Role { name, noun: name, contract, answer }
}

pub static DECODER: Role = decoder("decoder", |code| contract(&DECODER, code, Method::Usual));
pub static TRAPPING_DECODER: Role =
    decoder("trapping-decoder", |code| contract(&TRAPPING_DECODER, code, Method::Trapping));
/// It knows only at a word's end that the word cannot be corrected, so until then it may send anything.
pub static STREAMING_DECODER: Role = decoder("streaming-decoder", |code| {
    code.block()?;
    Ok(Contract { strictness: Strictness::Lenient, ..contract(&STREAMING_DECODER, code, Method::Usual)? })
});
/// This and the next give `DECODER`'s answers another way, for running the reference alone.
pub static TABLE_DECODER: Role = decoder("decoder", |code| contract(&TABLE_DECODER, code, Method::Table));
pub static LOCATOR_DECODER: Role = decoder("decoder", |code| contract(&LOCATOR_DECODER, code, Method::ErrorLocator));

fn contract(role: &'static Role, code: &Code, method: Method) -> Result<Contract> {
    if method == Method::Usual && code.as_scrambler().is_some() {
        return Contract::new(&DESCRAMBLER, code);
    }
    let block = code.block()?;
    block.reach()?;
    Ok(Contract { method: Some(method), ..Contract::plain(role, code, Input::Word, OutputLength::Fixed, block.n) })
}

fn answer(contract: &Contract, word: Received) -> Result<Answer> {
    let decoded = contract.code.block()?.decode(contract.method.unwrap_or(Method::Usual), word)?;
    Ok(Answer { output: decoded.codeword, status: Some(decoded.status), positions: decoded.positions, is_free: false })
}
