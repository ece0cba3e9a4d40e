use super::patterns::nth_word;
use super::*;
use crate::algebra::notation::{poly_spec, poly_text};
use crate::testing::{code, damaged, random_block_code, random_derived_code, random_symbols};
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
fn generator_polynomials_are_those_of_the_sources() {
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

#[test]
fn fuzzed_specs_and_polynomials_are_read_or_refused() {
    let samples = [
        "rs:q=16,poly=x^4+x+1,n=15,k=11,fcr=0,step=2,form=product,order=low",
        "rs:q=9,poly=x²+2x+2,alpha=3,n=7,k=3,form=evaluation",
        "poly:q=16,g=α^3x^2 + (a^-1)x + 0xa",
        "cyclic:q=2,n=15,g=0x35,t=1",
        "bch:n=15,k=7,poly=0x13",
        "linear:q=3,rows=1 0 1 1/0 1 1 2",
        "solomon:m=3,e=2,n=7",
        "hamming4:p=2",
        "crc:width=5,poly=0x5,init=0x1f,refin=true,xorout=1",
        "lfsr:q=3,poly=x^4+x+2,seed=1 0 0 2",
        "prbs7:galois-seed=0x41,feedback=xnor",
        "ccsds:n=40,k=8",
        "bch:m=5,t=2,extend=true,mask=0x5,interleave=2",
        "nand-bch:k=64,t=2",
        "ble:channel=37",
        "pn9:seed=0x1",
        "rs:q=7,n=6,k=4,mask=1 2,order=low",
    ];
    let mut rng = Rng::with_seed(17);
    for _ in 0..crate::testing::fuzz_rounds(3000) {
        let spec = crate::testing::mutated(&mut rng, &samples);
        let parsed = std::panic::catch_unwind(|| spec.parse::<Code>()).unwrap_or_else(|_| panic!("{spec:?}"));
        if let Ok(code) = parsed {
            assert_eq!(
                code.to_string().parse::<Code>().map(|again| again.to_string()),
                Ok(code.to_string()),
                "{spec:?}"
            );
        }
    }
}

#[test]
fn periods_are_those_found_by_clocking() {
    let mut rng = Rng::with_seed(18);
    for _ in 0..150 {
        let (field, degree) = (Field::of_size([2, 2, 3, 4, 5][rng.usize(..5)]).unwrap(), rng.usize(1..5));
        let p = Poly::from_low(
            [vec![rng.u32(1..field.size()) as u16], random_symbols(&mut rng, &field, degree - 1), vec![1]].concat(),
        );
        let feedback = if field.size() == 2 && rng.bool() { "xnor" } else { "xor" };
        let seed = joined(random_symbols(&mut rng, &field, degree), " ");
        let code = code(&format!("lfsr:q={},poly={},seed={seed},feedback={feedback}", field.size(), poly_text(&p)));
        let (lfsr, sequence) = (code.lfsr().unwrap(), code.lfsr().unwrap().sequence(700));
        assert_eq!(joined(&sequence[..degree], " "), seed);
        let returns = (1..690).find(|&shift| sequence[shift..shift + degree] == sequence[..degree]).unwrap();
        assert_eq!(lfsr.period(), Some(returns as u128), "{code}");
        let galois = format!(
            "lfsr:q={},poly={},galois-seed={}",
            field.size(),
            poly_text(&p),
            joined(lfsr.galois_state(&lfsr.seed), " ")
        );
        assert_eq!(crate::testing::code(&galois).lfsr().unwrap().seed, lfsr.seed);
    }
    for preset in presets::all().filter(|preset| preset.name.starts_with("prbs") && !preset.name.contains('-')) {
        assert_eq!(
            code(&preset.name).lfsr().unwrap().period(),
            Some((1 << preset.name[4..].parse::<u32>().unwrap()) - 1)
        );
    }
    assert_eq!(code("lfsr:taps=x^128+x^126+x^101+x^99+1").lfsr().unwrap().period(), Some(u128::MAX));
}

#[test]
fn derived_codes_decode_to_the_one_codeword_within_reach() {
    let mut rng = Rng::with_seed(63);
    for _ in 0..200 {
        let code = random_derived_code(&mut rng);
        let block = code.block().unwrap();
        let (field, reach) = (&block.field, block.reach().unwrap());
        let message = random_symbols(&mut rng, field, block.k);
        let codeword = block.encode(&message);
        assert_eq!(block.message_of(&codeword), message, "{code}");
        assert_eq!(
            block.check_matrix().apply(field, &block.conventional(&codeword)),
            vec![0; block.redundancy()],
            "{code}"
        );
        assert_eq!(crate::testing::code(&code.to_string()).block().unwrap().encode(&message), codeword, "{code}");
        if crate::algebra::integers::saturating_power(field.size(), block.k) < 5000 {
            let least = distance::by_codebook(block);
            assert_eq!((block.distance().value, reach), (least, least - 1), "{code}");
        }
        for _ in 0..20 {
            let errors = rng.usize(..=reach / 2);
            let (sent, symbols, erasures) = damaged(&mut rng, block, errors, reach - 2 * errors);
            assert_eq!(
                block.decode(Method::Usual, Received { symbols: &symbols, erasures: &erasures }).unwrap().codeword,
                sent,
                "{code}"
            );
        }
    }
}

#[test]
fn skipping_ahead_is_clocking_on() {
    for spec in [
        "prbs7:feedback=xnor",
        "lfsr:poly=x^3+x^2+x+1,feedback=xnor",
        "lfsr:q=9,poly=x^3+2x+5",
        "lfsr:poly=x^521+x^32+1",
    ] {
        let lfsr = code(spec).lfsr().unwrap().clone();
        for steps in [0, 1, 2, 700, 1999] {
            assert_eq!(lfsr.advanced(steps as u128).sequence(600), lfsr.sequence(2600)[steps..steps + 600], "{spec}");
        }
    }
    assert_eq!(code("prbs31").advanced(((1 << 31) - 1) << 90).unwrap().to_string(), code("prbs31").to_string());
}

#[test]
fn likely_slips_in_a_spec_are_named_and_right_specs_pass_in_silence() {
    for (spec, other) in [
        ("crc:width=16,poly=1021", "poly=0x1021"),
        ("crc:width=16,poly=0xa001,init=0xffff", "poly=0x8005,refin=true"),
        ("crc:width=32,poly=0x82608edb", "poly=0x4c11db7"),
        ("crc-16/ccitt", "ccitt-false"),
        ("ccsds:k=239", "fcr=120"),
        ("dvb:k=100", "give both n and k"),
        ("rs:q=256,n=12,k=9,mask=969696", "mask=0x969696"),
        ("bch:m=14,t=24,k=8192", "0x402b"),
    ] {
        assert!(doubts(spec, &code(spec)).concat().contains(other), "{spec}");
    }
    for spec in [
        "crc:width=16,poly=4129,init=65535",
        "crc:width=8,poly=7",
        "ccsds:k=239,fcr=120",
        "ccsds:n=100,k=68",
        "kr4:n=544",
        "bch:m=13,t=8,k=4096",
    ] {
        assert_eq!(doubts(spec, &code(spec)), [""; 0], "{spec}");
    }
}

#[test]
fn responses_confirm_codewords_and_no_other_words() {
    let mut rng = fastrand::Rng::with_seed(40);
    for spec in
        ["ccsds", "rs:q=16,n=15,k=11,form=product", "rs:q=256,n=90,k=20", "bch:n=63,k=51", "rs:q=1024,n=60,k=37"]
    {
        let code = crate::testing::code(spec);
        let block = code.block().unwrap();
        let messages: Vec<_> =
            (0..11).map(|_| crate::testing::random_symbols(&mut rng, &block.field, block.k)).collect();
        let mut words: Vec<_> = messages.iter().map(|message| block.encode(message)).collect();
        let is_right: Vec<bool> = (0..11).map(|frame| frame % 3 > 0).collect();
        words.iter_mut().step_by(3).for_each(|word| word[rng.usize(block.k..block.n)] ^= 1);
        let pairs: Vec<_> = messages.iter().zip(&words).map(|(message, word)| (&message[..], &word[..])).collect();
        assert_eq!(block.responses().unwrap().confirm(&pairs), is_right, "{spec}");
    }
}
