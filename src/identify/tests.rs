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
