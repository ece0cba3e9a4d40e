//! What a user can ask of a code.

use super::{as_sent, decoded, received};
use crate::code::{Code, Decoded};
use crate::error::{ErrorKind, OfKind, Result, error};
use crate::oracle::Contract;
use crate::oracle::roles::{DECODER, ENCODER};

impl Code {
    /// The codeword of `message`, by the software codec. The code must be a block code, or a scrambler, which
    /// scrambles any number of bits from its seed.
    pub fn encode(&self, message: &[u16]) -> Result<Vec<u16>> {
        if let Some(scrambler) = self.as_scrambler() {
            return Ok(scrambler.scramble(&as_sent(&Contract::new(&ENCODER, self)?, message)?));
        }
        let block = self.block().of_kind(ErrorKind::Unsupported)?;
        Ok(self.order.arranged(&block.encode(&as_sent(&Contract::new(&ENCODER, self)?, message)?)))
    }

    /// Decodes `word` by the software codec, ignoring the symbols at the places in `erasures`. A scrambler
    /// takes no erasures, and gives the descrambled bits as the codeword.
    pub fn decode(&self, word: &[u16], erasures: &[usize]) -> Result<Decoded> {
        let contract = Contract::new(&DECODER, self).of_kind(ErrorKind::Unsupported)?;
        if contract.descrambles() && !erasures.is_empty() {
            return Err(error!("a descrambler takes no erasures").of_kind(ErrorKind::Unsupported));
        }
        let answer = contract.answer_to(&received(&contract, word, erasures)?, 0).of_kind(ErrorKind::Unsupported)?;
        Ok(decoded(&contract, &answer))
    }

    /// The number of symbols in a codeword, for a block code.
    pub fn n(&self) -> Option<usize> {
        self.as_block().map(|block| block.n)
    }

    /// The number of symbols in a message, for a block code.
    pub fn k(&self) -> Option<usize> {
        self.as_block().map(|block| block.k)
    }

    /// The number of elements in the field of the symbols.
    pub fn q(&self) -> u32 {
        self.field().size()
    }

    /// The coefficients of g(x), in the order of the code's vectors. For a sequence this is its characteristic
    /// polynomial. Codes that are not multiples of a polynomial over their symbols have none.
    ///
    /// ```
    /// let code: lfsrsim::Code = "rs:q=8,n=7,k=3".parse()?;
    /// assert_eq!(code.generator_polynomial(), Some(vec![1, 3, 1, 2, 3]));
    /// # Ok::<(), lfsrsim::Error>(())
    /// ```
    pub fn generator_polynomial(&self) -> Option<Vec<u16>> {
        let g = self.generator().ok()?;
        Some(self.order.arranged(&g.to_high(g.degree() + 1)))
    }

    /// The CRC of `bytes`, by the software codec. The code must be a CRC.
    ///
    /// ```
    /// assert_eq!("crc-32".parse::<lfsrsim::Code>()?.crc(b"123456789")?, 0xcbf43926);
    /// # Ok::<(), lfsrsim::Error>(())
    /// ```
    pub fn crc(&self, bytes: &[u8]) -> Result<u128> {
        Ok(self.crc_model().of_kind(ErrorKind::Unsupported)?.of_bytes(bytes))
    }
}
