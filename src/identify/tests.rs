use super::*;
use crate::code::{Code, presets};
use crate::testing::{code, random_symbols};
use fastrand::Rng;

fn best(words: &[Vec<Symbol>]) -> Code {
    code(&from_words(words, None).first().expect("nothing was identified").spec)
}

#[test]
fn reed_solomon_conventions_are_recovered() {
    let mut rng = Rng::with_seed(23);
    let specs = [
        "dvb",
        "ccsds",
        "ccsds-conventional",
        "kr4",
        "pdf417:n=20,k=12",
        "datamatrix:n=24,k=12",
        "rs:q=16,poly=0x19,n=15,k=9,fcr=6",
        "rs:q=256,poly=0x11b,n=40,k=30,fcr=0",
    ];
    let others = [
        "rs:q=64,n=30,k=22,fcr=1,order=low",
        "rs:q=256,n=32,k=26,fcr=0,basis=reversed",
        "rs:q=32,n=31,k=25,fcr=3,step=4",
        "rs:q=13,n=12,k=6,alpha=6",
        "golay",
    ];
    for sent in specs.into_iter().chain(others).map(code) {
        let block = sent.block().unwrap();
        let words: Vec<_> = (0..if block.field.size() == 2 { 10 } else { 3 })
            .map(|_| sent.encode(&random_symbols(&mut rng, &block.field, block.k)).unwrap())
            .collect();
        assert_eq!(best(&words).to_string(), sent.to_string());
    }
    assert_eq!(presets::name_of(&code("rs:q=256,n=26,k=16,fcr=0")).unwrap(), "qr:n=26,k=16");
}

#[test]
fn crcs_are_recovered_from_the_catalogue_or_by_solving() {
    let mut rng = Rng::with_seed(24);
    for spec in [
        "crc-32",
        "crc-16/modbus",
        "crc-5/usb",
        "crc:width=16,poly=0x2f15,init=0x1234,xorout=0xff,refin=true,refout=true",
        "crc:width=24,poly=0x1235,init=0xffffff",
    ] {
        let sent = code(spec);
        let crc = sent.as_crc().unwrap();
        let word = |length: usize| {
            let message: Vec<u8> = (0..length).map(|_| rng.u8(..)).collect();
            message
                .iter()
                .chain(&crc.of_bytes(&message).to_le_bytes()[..crc.width.div_ceil(8)])
                .map(|&byte| byte.into())
                .collect()
        };
        let found = best(&[9, 9, 9, 9, 9, 10, 13].map(word));
        // Where x + 1 divides g(x), two pairs of init and xorout are the same function.
        assert!(
            (0..20).all(|length| found.as_crc().unwrap().of_bytes(&vec![7; length]) == crc.of_bytes(&vec![7; length])),
            "{spec}: {found}"
        );
    }
}

#[test]
fn sequences_are_recovered_with_their_seeds() {
    for spec in ["prbs7", "prbs31:seed=0x12345,feedback=xnor", "lfsr:q=3,poly=x^4+x+2,seed=1 0 0 2"] {
        assert_eq!(best(&[code(spec).lfsr().unwrap().sequence(120)]).to_string(), code(spec).to_string());
    }
}

#[test]
fn noise_and_scraps_identify_nothing_with_confidence() {
    let mut rng = Rng::with_seed(25);
    for (q, length, count) in [(256, 40, 3), (256, 9, 1), (16, 15, 1), (2, 60, 1), (2, 15, 4), (7, 6, 2), (4, 1, 1)] {
        for _ in 0..5 {
            let field = crate::algebra::Field::of_size(q).unwrap();
            let words: Vec<_> = (0..count).map(|_| random_symbols(&mut rng, &field, length)).collect();
            assert!(from_words(&words, None).iter().all(|candidate| candidate.evidence < ENOUGH_EVIDENCE), "{words:?}");
        }
    }
    assert!(from_words(&[vec![0; 15]], None).is_empty());
}

fn codewords(code: &Code, count: usize, rng: &mut Rng) -> Vec<Vec<Symbol>> {
    let block = code.block().unwrap();
    (0..count).map(|_| block.encode(&random_symbols(rng, &block.field, block.k))).collect()
}

#[test]
fn interleaving_masks_extension_and_shortening_are_undone() {
    let mut rng = Rng::with_seed(64);
    for (spec, count) in [
        ("ccsds:interleave=4", 1),
        ("rs:q=256,n=20,k=16,interleave=2", 3),
        ("rs:q=256,n=12,k=9,mask=0x969696", 4),
        ("golay:extend=true", 12),
        ("bch:n=88,k=67", 8),
        ("cyclic:q=2,n=40,g=0x1539", 12),
        ("bch:n=40,k=28,interleave=3", 8),
        ("nand-bch:k=4096,t=4", 3),
    ] {
        let sent = code(spec);
        let found = best(&codewords(&sent, count, &mut rng));
        let fresh = codewords(&sent, 1, &mut rng).remove(0);
        assert_eq!(found.encode(&fresh[..sent.k().unwrap()]), Ok(fresh), "{spec}: {found}");
    }
}

#[test]
fn bytes_are_tried_as_bits_and_as_small_symbols() {
    let mut rng = Rng::with_seed(65);
    for (spec, order) in [
        ("bch:n=88,k=67", BitOrder::LowFirst),
        ("bch:n=60,k=42", BitOrder::HighFirst),
        ("rs:q=16,n=15,k=9", BitOrder::HighFirst),
    ] {
        let sent = code(spec);
        let pack =
            |word: Vec<Symbol>| order.pack(&word, sent.field().bits(), 0).into_iter().map(Symbol::from).collect();
        let words: Vec<Vec<Symbol>> = codewords(&sent, 10, &mut rng).into_iter().map(pack).collect();
        let found = from_words(&words, None).remove(0);
        assert_eq!((found.spec, found.packing), (sent.to_string(), Some(order)));
    }
}

#[test]
fn a_sequence_is_found_through_errors_which_are_counted() {
    let mut terms = code("prbs15-inverted").lfsr().unwrap().advanced(999).sequence(400);
    let clean = best(&[terms.clone()]).to_string();
    for place in [0, 30, 31, 200, 399] {
        terms[place] ^= 1;
    }
    let found = from_words(&[terms], None).remove(0);
    assert_eq!((found.spec, found.errors), (clean, 5));
}

#[test]
fn serial_crcs_get_their_names_and_equivalent_models_are_listed() {
    let mut rng = Rng::with_seed(66);
    let can = code("crc-15/can");
    let mut frame = |length: usize| {
        let message = random_symbols(&mut rng, can.field(), length);
        [message.clone(), can.as_crc().unwrap().finish(0, &message)].concat()
    };
    assert_eq!(presets::name_of(&best(&[frame(19), frame(27), frame(83)])).unwrap(), "crc-15/can");

    let found = crcs(&[(b"123456789".to_vec(), 0x4b37)], 16);
    assert_eq!(found.len(), 2);
    for model in found.iter().map(|found| code(&found.spec)) {
        assert_eq!(model.crc(&[1, 3, 0, 0, 0, 10]), Ok(0xcdc5), "{model}");
    }
}

#[test]
fn the_strongest_code_wins_once_the_words_span_it() {
    let mut rng = Rng::with_seed(67);
    let deep = code("rs:q=256,n=14,k=10,fcr=0,interleave=16");
    assert_eq!(best(&codewords(&deep, 4, &mut rng)).to_string(), deep.to_string());
    let format = code("bch:n=15,k=5,mask=0x255");
    let bits = |value: u16| (0..5).map(|place| value >> place & 1).collect::<Vec<_>>();
    let words: Vec<_> = (0..32).map(|value| format.encode(&bits(value)).unwrap()).collect();
    assert_eq!(best(&words).encode(&bits(9)).as_ref(), Ok(&words[9]));
}

#[test]
fn biased_noise_is_no_sequence_and_a_wrapped_sequence_is_one() {
    let mut rng = Rng::with_seed(68);
    for ones in [5, 5, 5, 95] {
        let noise: Vec<Symbol> = (0..2000).map(|_| (rng.u8(..100) < ones).into()).collect();
        assert!(sequences(&noise, None).iter().all(|found| found.evidence < ENOUGH_EVIDENCE));
    }
    let mut terms = code("prbs15").lfsr().unwrap().sequence(800);
    terms[444] ^= 1;
    let found = from_words(&terms.chunks(80).map(<[_]>::to_vec).collect::<Vec<_>>(), None).remove(0);
    assert_eq!((code(&found.spec).to_string(), found.errors), (code("prbs15").to_string(), 1));
}
