//! Walking through every error pattern of a weight, and every codeword.

use crate::algebra::{Field, Matrix, Symbol};
use std::ops::ControlFlow;

/// Errors as (position, value).
pub type Pattern = [(usize, Symbol)];

/// How many patterns of weight 0 to `weight` there are in `n` places; saturates.
pub fn count_up_to(field: &Field, n: usize, weight: usize) -> u64 {
    let (mut total, mut layer) = (1.0, 1.0);
    for w in 1..=weight.min(n) {
        layer = layer * (n + 1 - w) as f64 * f64::from(field.size() - 1) / w as f64;
        total += layer;
    }
    total.round() as u64
}

/// Calls `visit` with each pattern of exactly `weight` errors and the sum of the `columns` it selects.
pub fn for_each_pattern<B>(
    field: &Field,
    columns: &Matrix,
    weight: usize,
    visit: &mut dyn FnMut(&Pattern, &[Symbol]) -> ControlFlow<B>,
) -> ControlFlow<B> {
    extend(field, columns, weight, &mut Vec::new(), &vec![0; columns.width()], visit)
}

fn extend<B>(
    field: &Field,
    columns: &Matrix,
    weight: usize,
    pattern: &mut Vec<(usize, Symbol)>,
    sum: &[Symbol],
    visit: &mut dyn FnMut(&Pattern, &[Symbol]) -> ControlFlow<B>,
) -> ControlFlow<B> {
    if pattern.len() == weight {
        return visit(pattern, sum);
    }
    let mut next = sum.to_vec();
    for position in pattern.last().map_or(0, |(last, _)| last + 1)..columns.height() {
        for value in field.elements().skip(1) {
            next.copy_from_slice(sum);
            field.add_scaled(&mut next, &columns.rows()[position], value);
            pattern.push((position, value));
            extend(field, columns, weight, pattern, &next, visit)?;
            pattern.pop();
        }
    }
    ControlFlow::Continue(())
}

/// Calls `visit` with every combination of the rows of `generator`, zero first.
pub fn for_each_codeword(field: &Field, generator: &Matrix, mut visit: impl FnMut(&[Symbol])) {
    let (mut message, mut codeword) = (vec![0; generator.height()], vec![0; generator.width()]);
    'count: loop {
        visit(&codeword);
        for (digit, row) in message.iter_mut().zip(generator.rows()) {
            let next = ((u32::from(*digit) + 1) % field.size()) as Symbol;
            field.add_scaled(&mut codeword, row, field.sub(next, *digit));
            *digit = next;
            if next != 0 {
                continue 'count;
            }
        }
        return;
    }
}

/// The word that is `index` in base `q`, highest digit first.
pub fn nth_word(q: u32, length: usize, mut index: u64) -> Vec<Symbol> {
    let mut word = vec![0; length];
    for digit in word.iter_mut().rev() {
        (*digit, index) = ((index % u64::from(q)) as Symbol, index / u64::from(q));
    }
    word
}
