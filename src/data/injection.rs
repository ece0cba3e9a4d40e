//! Making a received word: a message is encoded by the reference, and errors are added.

use super::{Reader, Shape};
use crate::algebra::Symbol;
use crate::algebra::notation::parse_element;
use crate::bench::{Circuit, received};
use crate::error::{Result, bail};
use crate::oracle::roles::ENCODER;
use crate::oracle::{Contract, Frames, Input};
use crate::text::{plain, quoted};
use fastrand::Rng;

/// As the user typed them.
pub struct Injection<'a> {
    pub message: Option<&'a str>,
    pub errors: Option<&'a str>,
    pub random_errors: Option<usize>,
}

impl Injection<'_> {
    /// The damaged words. `words` are the user's own, if there are any; else the message is given or random.
    pub fn frames(&self, circuit: &Circuit, words: Option<Frames>, rng: &mut Rng) -> Result<Frames> {
        let contract = &circuit.contract;
        let (Input::Word, Some(block)) = (contract.input, contract.code.as_block()) else {
            bail!("--message and --errors are for circuits that take a received word; give this one --input");
        };
        let encoder = Contract::new(&ENCODER, &contract.code)?;
        let sent = match (words, &self.message) {
            (Some(words), _) => words,
            (None, Some(text)) => {
                let messages = Reader::of_text(text, "--message", Shape::of(&encoder, false))?.read_all()?;
                Frames::of((0..messages.len()).map(|frame| block.encode(messages.frame(frame))))
            }
            (None, None) => Frames::of([received::codeword(block, rng)]),
        };
        let mut received = Frames::default();
        for frame in 0..sent.len() {
            let (mut word, mut erasures) = (sent.frame(frame).to_vec(), sent.marks_in(frame));
            for (typed_place, error) in
                self.pattern(contract, block.n, rng).map_err(|error| error.within("--errors"))?
            {
                let place = contract.code.order.positions(&[typed_place], block.n)[0];
                word[place] = error.map_or(0, |error| block.field.add(word[place], error));
                erasures.extend(error.is_none().then_some(place));
            }
            if !erasures.is_empty() && !circuit.takes_erasures() {
                bail!("`?` is an erasure, and this circuit takes none");
            }
            erasures.sort_unstable();
            erasures.dedup();
            for &place in &erasures {
                word[place] = 0;
            }
            received.push(&word, &erasures);
        }
        Ok(received)
    }

    /// Positions as typed, each with its error; none for an erasure.
    fn pattern(&self, contract: &Contract, n: usize, rng: &mut Rng) -> Result<Vec<(usize, Option<Symbol>)>> {
        let field = contract.input_field();
        if let Some(count) = self.random_errors {
            if count > n {
                bail!("{count} errors do not fit in n = {n} symbols");
            }
            return Ok(rng
                .choose_multiple(0..n, count)
                .into_iter()
                .map(|place| (place, Some(rng.u32(1..field.size()) as Symbol)))
                .collect());
        }
        let (text, mut pattern) = (plain(self.errors.unwrap_or_default()), Vec::new());
        for entry in text.split([' ', ',', ';']).filter(|entry| !entry.is_empty()) {
            let (place, value) = entry.split_once([':', '=']).unwrap_or((entry, "1"));
            let Some(place) = place.parse().ok().filter(|&place| place < n) else {
                bail!("{} should be POSITION:VALUE, with a position from 0 to {}", quoted(entry), n - 1);
            };
            if pattern.iter().any(|&(earlier, _)| earlier == place) {
                bail!("position {place} is given twice");
            }
            pattern.push((place, (value != "?").then(|| parse_element(field, value)).transpose()?));
        }
        Ok(pattern)
    }
}
