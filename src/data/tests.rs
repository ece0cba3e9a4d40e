use super::*;
use crate::algebra::Symbol;
use crate::error::Result;
use crate::oracle::Contract;
use crate::oracle::roles::ENCODER;
use crate::testing::{code, mutated};
use fastrand::Rng;
use std::io::Cursor;

fn read(spec: &str, radix: Option<u32>, bytes: &[u8]) -> Result<Vec<Vec<Symbol>>> {
    let shape = Shape::of(&Contract::new(&ENCODER, &code(spec))?, false);
    let source = Box::new(files::as_utf8(Box::new(Cursor::new(bytes.to_vec())))?);
    let frames =
        Reader::Text(Box::new(text::TextReader::new(source, "in".into(), shape, radix, Some(|_| {})))).read_all()?;
    Ok((0..frames.len()).map(|frame| frames.frame(frame).to_vec()).collect())
}

const BYTES: &str = "rs:q=256,n=6,k=3";

const SPELLINGS: &[&str] = &[
    "1 2 58\n4 0 255\n",
    "1,2,58\r\n4,0,255",
    "1; 2; 58;\r4\t0\t255\r",
    "[1, 2, 58]\n(4 0 255)",
    "[[1, 2, 58], [4, 0, 255]]",
    "[[  1   2\n   58]\n [  4   0 255]]",
    "u = [1 2 58];\nv = {8'h04, 8'h00, 8'hff}",
    "0x01 0b10 α^9\na² 0 0XFF",
    "α^0 alpha a^{9}\nα^(2) 0 α⁻⁸⁰",
    "\u{feff}# two messages\n\n1 2 58 // the first\n/* and\n the second */ 4 0 255 % done\n,,\n",
    "Messages for RS(6,3)\n1 2 58\n4 0 255",
    "m2,m1,m0\n\"1\",\"2\",\"58\"\n4.0,0.0,255.0\n\x1a",
    "```\n1.000000e+00 2E+00 5.8e+01\n4 0 255\n```",
    "1\u{a0}2\u{202f}58\n４ ０ ２５５",
];

#[test]
fn every_spelling_gives_the_clean_files_frames() {
    for text in SPELLINGS {
        let utf16 = |to_bytes: fn(u16) -> [u8; 2], mark: &str| {
            format!("{mark}{text}").encode_utf16().flat_map(to_bytes).collect::<Vec<u8>>()
        };
        for bytes in
            [text.as_bytes().to_vec(), utf16(u16::to_le_bytes, "\u{feff}"), utf16(u16::to_be_bytes, "\u{feff}")]
        {
            assert_eq!(read(BYTES, None, &bytes), Ok(vec![vec![1, 2, 58], vec![4, 0, 255]]), "{text}");
        }
    }
    let unmarked: Vec<u8> = "1 2 58".encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(read(BYTES, None, &unmarked), Ok(vec![vec![1, 2, 58]]));
    assert_eq!(read(BYTES, None, b"# caf\xe9\n1 2 58"), Ok(vec![vec![1, 2, 58]]));
}

const DUMPS: &[&str] = &[
    "01 23 0a 2f 2a ff",
    "// memory\n@0\n01\n23\n0A\n@3\n2f\n2a\nFF\n",
    "00000000: 0123 0a2f 2aff                           .#./*.\n",
    "00000000  01 23 0a 2f 2a ff                                 |.#./*.|\n00000006\n",
    "0000000 01 23 0a 2f\n0000004 2a ff\n0000006\n",
    "01230a2f\n2aff\n",
    "Test vectors\n0x01, 0x23, 0x0a\n0x2f, 0x2a, 0xff",
];

#[test]
fn dumps_and_bit_strings() {
    for text in DUMPS {
        assert_eq!(
            read(BYTES, Some(16), text.as_bytes()),
            Ok(vec![vec![1, 0x23, 10], vec![0x2f, 0x2a, 255]]),
            "{text}"
        );
    }
    assert_eq!(read("kp4:n=4,k=2", Some(16), b"00000000  03 ff 01 02  |....|"), Ok(vec![vec![0x3ff, 0x102]]));
    assert_eq!(
        read("rs:q=16,n=5,k=3", Some(2), b"0001_0010 1111\n000000110100"),
        Ok(vec![vec![1, 2, 15], vec![0, 3, 4]])
    );
    assert_eq!(
        read("cyclic:q=2,n=7,g=0xb", None, b"1101\n0b0010\n10 01"),
        Ok(vec![vec![1, 1, 0, 1], vec![0, 0, 1, 0], vec![1, 0, 0, 1]])
    );
    assert_eq!(read("rs:q=5,n=4,k=2", None, b"(12)\n(04)"), Ok(vec![vec![1, 2], vec![0, 4]]));
}

#[test]
fn what_is_ambiguous_or_wrong_is_refused() {
    let plain = [
        "1 2 ff\n1 2 3",
        "ff fe fd\n1 2 3",
        "0010 0011 0001",
        "1,,2,3",
        "l 2 3\n1 2 3",
        "1 2 3\nThe end",
        "1 2 256",
        "1 2 -3",
        "1 2 3.5",
        "1 2 50%",
        "1\n2\n3",
        "[1 2 3",
        "1 2 3 /*",
        "# nothing",
        "NaN,2,3\n1,2,3",
        "about 1,2,3\n1,2,3",
        "1,2,3\n#DIV/0!,2,3",
        "1.000 2 3",
    ];
    let in_hex = [
        "01 02 03\n04 05\n06 07 08 09",
        "01 02 03 04",
        "@0 01 @5 02 03",
        "01 xx 03",
        "0000000 0201 0403 0605",
        "00000000  01 02 03  |...|\n*\n00000030",
    ];
    let cases = plain.map(|text| (text, None)).into_iter().chain(in_hex.map(|text| (text, Some(16))));
    let refusal = |(text, radix): (&str, Option<u32>)| {
        format!("{text:?}\n  {}\n", read(BYTES, radix, text.as_bytes()).unwrap_err())
    };
    insta::assert_snapshot!(cases.map(refusal).collect::<String>());
}

#[test]
fn fuzzed_symbols_are_read_or_refused() {
    let mut rng = Rng::with_seed(16);
    for _ in 0..crate::testing::fuzz_rounds(3000) {
        let (text, radix) = (
            mutated(&mut rng, &[SPELLINGS, DUMPS].concat()),
            [None, None, Some(16), Some(2), Some(10)][rng.usize(..5)],
        );
        let (spec, q) =
            [(BYTES, 256), ("cyclic:q=2,n=7,g=0xb", 2), ("poly:q=7,g=x+1", 7), ("kp4:n=4,k=2", 1024)][rng.usize(..4)];
        let frames = std::panic::catch_unwind(|| read(spec, radix, text.as_bytes()))
            .unwrap_or_else(|_| panic!("{spec} {radix:?} {text:?}"));
        assert!(
            frames.unwrap_or_default().iter().all(|frame| !frame.is_empty() && frame.iter().all(|&symbol| symbol < q)),
            "{text:?}"
        );
    }
}
