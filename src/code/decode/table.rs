//! Decoding any small linear code: by syndrome table, or by searching a small codebook.

use super::{Errors, Received};
use crate::algebra::{Matrix, Symbol};
use crate::code::BlockCode;
use crate::code::distance::{codebook_is_small, table_is_small};
use crate::code::patterns::{count_up_to, for_each_codeword, for_each_pattern};
use crate::error::{Result, bail};
use std::collections::HashMap;
use std::ops::ControlFlow;

/// Every pattern of up to t errors, by its syndrome.
pub type SyndromeTable = HashMap<Vec<Symbol>, Vec<(usize, Symbol)>>;

pub fn look_up(code: &BlockCode, word: Received) -> Result<Errors> {
    let t = code.radius()?;
    let most_errors = (code.reach()? - word.erasures.len()) / 2;
    match code.table.get_or_init(|| table_is_small(code, t).then(|| tabulate(code, t))) {
        Some(table) if word.erasures.is_empty() => {
            Ok(table.get(&code.check_matrix().apply(&code.field, word.symbols)).cloned())
        }
        Some(_) => Ok(search_around_erasures(code, word, most_errors)),
        None if codebook_is_small(code) => Ok(search_codebook(code, word, most_errors)),
        None => bail!(
            "a syndrome table for {t} errors would have {} rows, which is too many; write the code as rs or bch, or \
             lower t",
            count_up_to(&code.field, code.n, t)
        ),
    }
}

fn tabulate(code: &BlockCode, t: usize) -> SyndromeTable {
    let columns = code.check_matrix().transposed();
    let mut table = HashMap::new();
    for weight in 0..=t {
        let _ = for_each_pattern::<()>(&code.field, &columns, weight, &mut |pattern, syndrome| {
            table.insert(syndrome.to_vec(), pattern.to_vec());
            ControlFlow::Continue(())
        });
    }
    table
}

/// Eliminating the erased columns leaves checks that see only the errors; the other rows then give the erasures.
fn search_around_erasures(code: &BlockCode, word: Received, most_errors: usize) -> Errors {
    let (field, erased) = (&code.field, word.erasures.len());
    let mut checks: Matrix = code.check_matrix().clone();
    checks.eliminate(field, word.erasures.iter().copied());
    let (target, columns) = (checks.apply(field, word.symbols), checks.transposed());
    (0..=most_errors).find_map(|weight| {
        let search = for_each_pattern(field, &columns, weight, &mut |pattern, syndrome| {
            if syndrome[erased..] != target[erased..] {
                return ControlFlow::Continue(());
            }
            let filled = word.erasures.iter().enumerate().map(|(i, &at)| (at, field.sub(target[i], syndrome[i])));
            ControlFlow::Break(filled.chain(pattern.iter().copied()).collect())
        });
        search.break_value()
    })
}

fn search_codebook(code: &BlockCode, word: Received, most_errors: usize) -> Errors {
    let mut found = None;
    for_each_codeword(&code.field, &code.generator_matrix(), |codeword| {
        let differing = || (0..code.n).filter(|&i| codeword[i] != word.symbols[i]);
        if differing().filter(|i| !word.erasures.contains(i)).nth(most_errors).is_none() {
            found = Some(differing().map(|i| (i, code.field.sub(word.symbols[i], codeword[i]))).collect());
        }
    });
    found
}
