use super::patterns::nth_word;
use super::*;
use crate::algebra::notation::{poly_spec, poly_text};
use crate::testing::{code, damaged, random_block_code, random_symbols};
use crate::text::joined;
use fastrand::Rng;

#[test]
fn q_and_u_are_those_of_the_paper() {
    let code = code("solomon:m=2,e=1");
    let solomon = code.block().unwrap().solomon().unwrap();
    assert_eq!(solomon.q_matrix().rows(), [[0, 1, 1, 1], [1, 0, 1, 0], [0, 1, 1, 0], [0, 0, 1, 1]]);
    assert_eq!(solomon.u_matrix().rows(), [[1, 1, 1, 1], [1, 0, 0, 1], [1, 0, 1, 1], [1, 0, 1, 0]]);
}

#[test]
fn the_9_5_code_has_distance_5_and_is_linear_over_gf8() {
    let code = code("solomon:m=3,e=2,poly=0x43");
    let block = code.block().unwrap();
    let (solomon, field, binary) = (block.solomon().unwrap(), &block.field, Field::binary());
    assert_eq!(poly_spec(&binary, &solomon.generator), "0x1ddf");
    // Membership is judged by the paper's definition, a binary multiple of g(x), which knows nothing of GF(8).
    let is_codeword =
        |word: &[u16]| Poly::from_high(&solomon.interleave(word)).rem(&binary, &solomon.generator).is_zero();
    let mut least = 9;
    for index in 1..8u64.pow(5) {
        let codeword = block.encode(&nth_word(8, 5, index));
        let scaled: Vec<u16> = codeword.iter().map(|&symbol| field.mul(symbol, field.alpha())).collect();
        assert!(is_codeword(&codeword) && is_codeword(&scaled));
        least = least.min(codeword.iter().filter(|&&symbol| symbol != 0).count());
    }
    assert_eq!(least, 5);
}

#[test]
fn generator_polynomials_are_those_of_the_errata() {
    for (spec, g) in [
        ("rs:q=5,n=4,k=2", "x^2 + 4x + 3"),
        ("rs:q=7,n=6,k=4,alpha=5", "x^2 + 5x + 6"),
        ("rs:q=7,n=6,k=2,alpha=3", "x^4 + 6x^3 + 3x^2 + 2x + 4"),
    ] {
        assert_eq!(poly_text(code(spec).generator().unwrap()), g);
    }
}

#[test]
fn both_searches_find_the_known_distances() {
    let known =
        [("golay", 7), ("tetracode", 3), ("bch:n=15,k=7", 5), ("cyclic:q=2,n=15,g=0x35", 4), ("hamming4:p=2", 3)];
    for (spec, d) in known {
        let code = code(spec);
        assert_eq!(distance::by_codebook(code.block().unwrap()), d, "{spec}");
        assert_eq!(
            distance::by_syndromes(code.block().unwrap()),
            distance::Distance { value: d, exact: true },
            "{spec}"
        );
    }
}

#[test]
fn trapping_corrects_all_400_single_errors_of_the_lectures_code() {
    let code = code("rs:q=5,n=4,k=2");
    let words = (0..625).map(|index| nth_word(5, 4, index));
    let decode =
        |word: Vec<u16>| code.block().unwrap().decode(Method::Trapping, Received { symbols: &word, erasures: &[] });
    assert_eq!(words.map(decode).filter(|decoded| decoded.as_ref().unwrap().status == Status::Corrected).count(), 400);
}

#[test]
fn decoders_recover_what_is_within_reach_and_agree_beyond_it() {
    let mut rng = Rng::with_seed(4);
    for _ in 0..150 {
        let code = random_block_code(&mut rng);
        let block = code.block().unwrap();
        let reach = block.reach().unwrap();
        let mut methods = vec![Method::Usual];
        methods.extend(block.checks.is_some().then_some(Method::ErrorLocator));
        methods.extend((patterns::count_up_to(&block.field, block.n, reach / 2) < 5000).then_some(Method::Table));
        for _ in 0..20 {
            let (errors, erasures) =
                (rng.usize(..=reach / 2 + 2), if rng.bool() { 0 } else { rng.usize(..=reach + 1) });
            let (sent, symbols, erased) = damaged(&mut rng, block, errors, erasures);
            let decode = |&method| block.decode(method, Received { symbols: &symbols, erasures: &erased }).unwrap();
            let answers: Vec<_> = methods.iter().map(decode).collect();
            let answer = &answers[0];
            assert!(answers.iter().all(|other| other == answer), "{code}: {symbols:?} {erased:?}");
            if 2 * errors + erasures <= reach {
                assert_eq!(answer.codeword, sent, "{code}");
            }
            if answer.status != Status::Uncorrectable {
                assert_eq!(block.encode(&block.message_of(&answer.codeword)), answer.codeword, "{code}");
                assert!(2 * answer.positions.len() - erased.len() <= reach);
            }
        }
    }
}

#[test]
fn h_annihilates_codewords_and_resolved_specs_read_back() {
    let mut rng = Rng::with_seed(5);
    for _ in 0..150 {
        let code = random_block_code(&mut rng);
        let block = code.block().unwrap();
        let message = random_symbols(&mut rng, &block.field, block.k);
        let h = block.check_matrix();
        assert_eq!(h.rank(&block.field), block.redundancy(), "{code}");
        assert_eq!(h.apply(&block.field, &block.encode(&message)), vec![0; block.redundancy()], "{code}");
        let again = crate::testing::code(&code.to_string());
        assert_eq!(again.block().unwrap().encode(&message), block.encode(&message), "{code}");
    }
}

#[test]
fn refusals_name_the_cause() {
    let specs = [
        "rs:q=6,n=5,k=3",
        "rs:q=131072,n=5,k=3",
        "rs:q=16,poly=0x15,n=15,k=11",
        "rs:q=256,poly=0x1d,n=255,k=223",
        "rs:q=256,poly=0x11b,alpha=2,n=255,k=223",
        "rs:q=16,n=17,k=11",
        "rs:q=16,n=15,k=15",
        "rs:q=16,n=15,k=11,step=3",
        "rs:q=16,n=15,k=11,frc=0",
        "rs:q=16,n=15,k=11,k=9",
        "rs:q=16,n=15",
        "rs:q=16,n=15,k=11,form=sytematic",
        "cyclic:q=2,n=8,g=x^3+x+1",
        "cyclic:q=2,n=7,g=0xb,t=2",
        "bch:n=15,k=8",
        "linear:q=3,rows=1 0 1/2 0 2",
        "linear:q=3,rows=1 0 1/2 0",
        "solomon:m=2,e=3",
        "solomon:m=2,e=1,poly=0x1f",
        "soloman:m=2,e=1",
        "poly:q=5,g=3",
    ];
    insta::assert_snapshot!(joined(specs.map(|spec| spec.parse::<Code>().unwrap_err()), "\n"));
}
