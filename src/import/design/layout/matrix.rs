//! Reading a binary code off a design that takes and gives whole words, by asking it.

use crate::algebra::{Field, Matrix, Symbol, unit_vector};
use fastrand::Rng;

pub type Word = Vec<Symbol>;
pub type Ask<'a> = &'a mut dyn FnMut(&[Symbol]) -> Word;

const RANDOM_WORDS: usize = 192;
const MOST_CHECK_BITS: usize = 14;

/// A systematic code, and where its bits lie in the design's codeword.
pub struct Layout {
    /// The place of each message bit, and then of each check bit.
    pub places: Vec<usize>,
    /// By place.
    pub inverted: Word,
    /// The check bits of each message bit.
    pub checks: Vec<Word>,
}

fn sum(a: &[Symbol], b: &[Symbol]) -> Word {
    a.iter().zip(b).map(|(a, b)| a ^ b).collect()
}

fn with_the_rest(mut places: Vec<usize>, n: usize) -> Vec<usize> {
    let rest: Vec<usize> = (0..n).filter(|place| !places.contains(place)).collect();
    places.extend(rest);
    places
}

/// `ask` gives the codeword of a message of k bits.
pub fn of_encoder(k: usize, ask: Ask) -> Option<Layout> {
    let inverted = ask(&vec![0; k]);
    let rows: Vec<Word> = (0..k).map(|place| sum(&ask(&unit_vector(k, place)), &inverted)).collect();
    let carries = |bit: usize, place: usize| (0..k).all(|row| (rows[row][place] == 1) == (row == bit));
    let message: Option<Vec<usize>> =
        (0..k).map(|bit| (0..inverted.len()).find(|&place| carries(bit, place))).collect();
    let places = with_the_rest(message?, inverted.len());
    let checks: Vec<Word> = rows.iter().map(|row| places[k..].iter().map(|&place| row[place]).collect()).collect();
    let is_repeated = |bit: usize| places[k..].iter().any(|&place| carries(bit, place));
    let is_code = checks.iter().any(|row| row.contains(&1)) && (k == 1 || !(0..k).all(is_repeated));
    is_code.then_some(Layout { places, inverted, checks })
}

/// `ask` gives the corrected message, or the corrected word, for a word of n bits. Also returns the output's places
/// in the order of the layout's, as far as it has them.
pub fn of_decoder(n: usize, ask: Ask) -> Option<(Layout, Vec<usize>)> {
    let mut rng = Rng::with_seed(1);
    let words: Vec<Word> = (0..RANDOM_WORDS).map(|_| (0..n).map(|_| rng.bool().into()).collect()).collect();
    let answers: Vec<Word> = words.iter().map(|word| ask(word)).collect();
    // Few bits of any word are corrected, so each output mostly repeats its input.
    let source = |bit: usize| {
        let agreeing =
            |place: usize| words.iter().zip(&answers).filter(|(word, answer)| word[place] == answer[bit]).count();
        (0..n).max_by_key(|&place| agreeing(place)).filter(|&place| 10 * agreeing(place) >= 7 * RANDOM_WORDS)
    };
    let sources: Vec<usize> = (0..answers[0].len()).map(source).collect::<Option<_>>()?;
    if with_the_rest(sources.clone(), n).len() != n {
        return None;
    } else if sources.len() < n {
        return Some((from_messages(n, sources.clone(), ask)?, (0..sources.len()).collect()));
    }
    let output_of = |place: usize| sources.iter().position(|&source| source == place).unwrap_or(0);
    let mut corrected = |word: &[Symbol]| {
        let answer = ask(word);
        (0..n).map(|place| answer[output_of(place)]).collect::<Word>()
    };
    let layout = from_codewords(n, &words, &mut corrected)?;
    let outputs = layout.places.iter().map(|&place| output_of(place)).collect();
    Some((layout, outputs))
}

/// With a message of zeros, the check bits of a message bit make the decoder set that bit.
fn from_messages(n: usize, message: Vec<usize>, ask: Ask) -> Option<Layout> {
    let k = message.len();
    let places = with_the_rest(message, n);
    let r = Some(n - k).filter(|&r| r <= MOST_CHECK_BITS)?;
    let word = |checks: usize, set: &[usize]| {
        let mut word = vec![0; n];
        for bit in 0..r {
            word[places[k + bit]] = (checks >> bit & 1) as Symbol;
        }
        for &bit in set {
            word[places[bit]] ^= 1;
        }
        word
    };
    let answers: Vec<Word> = (0..1 << r).map(|checks| ask(&word(checks, &[]))).collect();
    // How many of a few single errors are corrected, if these are the check bits of `message`.
    let mut corrects = |checks: usize, message: &[usize]| {
        let wanted: Word = (0..k).map(|bit| message.contains(&bit).into()).collect();
        let errors = (0..k).step_by(k.div_ceil(4)).chain(k..k + r);
        errors.filter(|&error| ask(&word(checks, &[message, &[error]].concat())) == wanted).count()
    };
    let quiet = (0..1 << r).filter(|&checks| !answers[checks].contains(&1));
    let all = (0..k).step_by(k.div_ceil(4)).count() + r;
    let mask = if corrects(0, &[]) + 1 >= all { 0 } else { quiet.rev().max_by_key(|&checks| corrects(checks, &[]))? };
    let mut columns: Vec<Option<usize>> = Vec::new();
    for bit in 0..k {
        let setting = (0..1 << r).filter(|&checks| answers[checks] == unit_vector(k, bit));
        // Correction need not look at an overall parity bit, which makes every codeword even.
        let merit = |&checks: &usize| (corrects(checks, &[bit]), (checks ^ mask).count_ones() % 2);
        columns.push(setting.max_by_key(merit).map(|checks| checks ^ mask));
    }
    // A bit that is never corrected gets a column that is free, and the check then shows it.
    let known: Vec<usize> = columns.iter().flatten().copied().collect();
    let mut free =
        (0..1usize << r).filter(|column| column.count_ones() > 1 && !known.contains(column)).collect::<Vec<_>>();
    free.sort_by_key(|column| column.count_ones() % 2);
    if 2 * known.len() < k {
        return None;
    }
    let row = |column: usize| (0..r).map(|bit| (column >> bit & 1) as Symbol).collect();
    let checks = columns.into_iter().map(|column| column.or_else(|| free.pop()).map(row)).collect::<Option<_>>()?;
    Some(Layout { inverted: word(mask, &[]), places, checks })
}

/// A word is a codeword if the decoder comes back to it from its neighbours.
fn from_codewords(n: usize, words: &[Word], corrected: Ask) -> Option<Layout> {
    let mut rng = Rng::with_seed(2);
    let mut codewords = Vec::new();
    for round in 0..16 * n {
        let start: Word = words.get(round).cloned().unwrap_or_else(|| (0..n).map(|_| rng.bool().into()).collect());
        let word = corrected(&start);
        if codewords.len() < n + 24
            && (0..n.min(12)).all(|_| corrected(&sum(&word, &unit_vector(n, rng.usize(..n)))) == word)
        {
            codewords.push(word);
        }
    }
    let base = codewords.first()?.clone();
    let binary = Field::binary();
    let mut span = Matrix::from_rows(codewords.iter().map(|word| sum(word, &base)));
    let message = span.eliminate(&binary, 0..n);
    let k = Some(message.len()).filter(|&k| k > 0 && k < n && k + 16 < codewords.len())?;
    let rows = &span.rows()[..k];
    let inverted = message
        .iter()
        .zip(rows)
        .filter(|(place, _)| base[**place] == 1)
        .fold(base.clone(), |word, (_, row)| sum(&word, row));
    let places = with_the_rest(message, n);
    let checks = rows.iter().map(|row| places[k..].iter().map(|&place| row[place]).collect()).collect();
    Some(Layout { places, inverted, checks })
}

/// The orders of the message bits and of the check bits in which `checks` are `wanted`, if there are any.
pub fn matching(checks: &[Word], wanted: &[Word]) -> Option<(Vec<usize>, Vec<usize>)> {
    let mut order = Vec::new();
    let mut steps = 200_000;
    extend_order(checks, wanted, &mut order, &mut steps).then_some(())?;
    let arranged: Vec<Word> = checks.iter().map(|row| order.iter().map(|&column| row[column]).collect()).collect();
    let mut rows: Vec<usize> = Vec::new();
    for row in wanted {
        rows.push((0..arranged.len()).find(|index| arranged[*index] == *row && !rows.contains(index))?);
    }
    Some((rows, order))
}

/// Chooses check bits one at a time, for as long as the rows so far are the wanted ones in some order.
fn extend_order(checks: &[Word], wanted: &[Word], order: &mut Vec<usize>, steps: &mut usize) -> bool {
    let sorted = |mut rows: Vec<Word>| {
        rows.sort_unstable();
        rows
    };
    let given = sorted(checks.iter().map(|row| order.iter().map(|&column| row[column]).collect()).collect());
    *steps = steps.saturating_sub(1);
    if *steps == 0 || given != sorted(wanted.iter().map(|row| row[..order.len()].to_vec()).collect()) {
        return false;
    }
    for column in 0..checks[0].len() {
        if !order.contains(&column) {
            order.push(column);
            if extend_order(checks, wanted, order, steps) {
                return true;
            }
            order.pop();
        }
    }
    order.len() == checks[0].len()
}
