use super::*;
use crate::algebra::Symbol;
use crate::error::Result;
use crate::oracle::roles::ENCODER;
use crate::oracle::{Contract, Frames};
use crate::testing::{code, mutated};
use fastrand::Rng;
use std::cell::RefCell;
use std::io::Cursor;
use std::rc::Rc;

/// The frames, as the user would write them, and the warnings.
fn read_with(spec: &str, reading: Reading, bytes: &[u8]) -> (Result<Vec<Vec<Symbol>>>, Vec<String>) {
    let warnings = Rc::new(RefCell::new(Vec::new()));
    let heard = warnings.clone();
    let notify = Rc::new(move |remark| {
        if let Remark::Warning(text) = remark {
            heard.borrow_mut().push(text)
        }
    });
    let contract = Contract::new(&ENCODER, &code(spec)).unwrap();
    let source = Box::new(Cursor::new(bytes.to_vec()));
    let frames = Reader::of_file(source, "in", Shape::of(&contract, false), &Reading { notify, ..reading })
        .and_then(|mut reader| reader.read_all());
    let as_typed =
        |frames: &Frames, frame| typed::typed_input(&contract, frames, frame).into_iter().flatten().collect();
    (frames.map(|frames| (0..frames.len()).map(|frame| as_typed(&frames, frame)).collect()), warnings.take())
}

fn in_radix(radix: Option<u32>) -> Reading {
    Reading { radix, ..Reading::default() }
}

fn read(spec: &str, radix: Option<u32>, bytes: &[u8]) -> Result<Vec<Vec<Symbol>>> {
    read_with(spec, in_radix(radix), bytes).0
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
        "1\n2\n3\n4",
        "array([1, 2, ..., 3])",
        "char a[4] = {1, 2, 3};",
        "time,a,b\n0,1,2\n1,3,4",
        ":0100000001FF\n:00000001FF",
        "WIDTH=8; DEPTH=3; CONTENT BEGIN 0:1; 2:3; END;",
        "[1 2 3",
        "1 2 3 /*",
        "# nothing",
        "NaN,2,3\n1,2,3",
        "about 1,2,3\n1,2,3",
        "1,2,3\n#DIV/0!,2,3",
        "1.000 2 3",
        "char a[] = {1,\n#if 0\n2,\n#endif\n3};",
        "[1, 2, 3] * 32",
        "\"\\x01A\\x02\"",
        "0    1\n1    2\ndtype: int64",
    ];
    let in_hex = [
        "01 02 03\n04 05\n06 07 08 09",
        "01 02 03 04",
        "@0 01 @5 02 03",
        "01 xx 03",
        "1234 5",
        "0000  01 02 03\n0006  04 05 06",
        "00000000: 64636261  abcd",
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
    for _ in 0..crate::testing::fuzz_rounds(12_000) {
        let (text, radix) = (
            mutated(&mut rng, &[SPELLINGS, DUMPS, FORMS].concat()),
            [None, None, Some(16), Some(2), Some(10)][rng.usize(..5)],
        );
        let (spec, q) = [
            (BYTES, 256),
            ("cyclic:q=2,n=7,g=0xb", 2),
            ("poly:q=7,g=x+1", 7),
            ("kp4:n=4,k=2", 1024),
            ("crc-32", 256),
            ("pn9", 2),
        ][rng.usize(..6)];
        let reading = || {
            let mut rng = Rng::with_seed(text.len() as u64);
            let packing = rng.choice([None, None, Some(BitOrder::HighFirst), Some(BitOrder::LowFirst)]).unwrap();
            let columns =
                Vec::from_iter(rng.choice([None, None, None, Some("data"), Some("2")]).unwrap().map(String::from));
            let bits = radix.is_none() && packing.is_none() && rng.u8(..5) == 0;
            Reading { bits, packing, columns, lines_are_frames: rng.u8(..5) == 0, ..in_radix(radix) }
        };
        let frames = std::panic::catch_unwind(|| read_with(spec, reading(), text.as_bytes()).0)
            .unwrap_or_else(|_| panic!("{spec} {radix:?} {text:?}"));
        assert!(
            frames
                .unwrap_or_default()
                .iter()
                .all(|frame| (spec == "crc-32" || !frame.is_empty()) && frame.iter().all(|&symbol| symbol < q)),
            "{text:?}"
        );
    }
}

/// Each has the bytes 61 62 20 63 64 ff.
const FORMS: &[&str] = &[
    "0000   61 62 20 63 64 ff                                 ab cd.\n",
    "Frame (6 bytes):\n0000  61 62 20 63  ab c\n0004  64 ff        d.\n",
    "12:00:01.5 IP a > b: UDP\n\t0x0000:  6162 2063 64ff  ab.cd.\n1 packet captured\n",
    "0000 - 61 62 20 63-64 ff   ab cd.\n",
    "0x601040 <buffer>:\t0x61\t0x62\t0x20\t0x63\n0x601044 <buffer+4>:\t0x64\t0xff\n",
    "08000000: 61 62 20\n08000003: 63 64 ff\n",
    "61:62:20:63:64:ff",
    "61:62:20:63:\n    64:ff\n",
    "61-62-20-63-64-FF",
    "\"\\x61\\x62\\x20\\x63\" \\\n\"\\x64\\xff\"",
    "#include <stdint.h>\nstatic const uint8_t p[6] =\n{\n  0x61, 0x62, 040, /* ab */\n  99U, 0x64, 0xff,\n};\nunsigned int p_len = 6;\n",
    "  0x61, 0x62, 0x20, 0x63,\n  0x64, 0xff\n",
    "let p: [u8; 6] = [97, 98, 32, 99, 100, 255u8];",
    "array([ 97,  98,  32,\n        99, 100, 255], dtype=uint8)",
    "GF([97, 98, 32, 99, 100, 255], order=2^8)",
    "[1]  97  98  32  99\n[5] 100 255\n",
    ">> p\n\np =\n\n  1×6 uint8 row vector\n\n  Columns 1 through 4\n\n   97   98   32   99\n\n  Columns 5 through 6\n\n  100  255\n",
    "ans =\n\n    97\n    98\n    32\n    99\n   100\n   255\n",
    "; made by hand\nMEMORY_INITIALIZATION_RADIX = 16;\nmemory_initialization_vector =\n6162, 2063,\n64ff;\n; the end\n",
    "memory_initialization_radix=10; memory_initialization_vector=97 98 32 99 100 255;",
    "-- memory\nWIDTH=8;\nDEPTH=6;\nADDRESS_RADIX=UNS;\nDATA_RADIX=HEX;\nCONTENT BEGIN\n[0..5] : FF; % fill %\n0 : 61 62;\n2 : 20;\n3:63; 4:64;\nEND;\n",
    "DEPTH = 2; WIDTH = 24; DATA_RADIX = DEC;\nCONTENT\nBEGIN\n0 : 6382112;\n1 : 6513919;\nEND;",
    ":020000040800F2\n:060000006162206364FF51\n:00000001FF\n",
    "Time [s],data\n0.1,0x61\n0.2,0x62\n0.3,0x20\n0.4,0x63\n0.5,0x64\n0.6,0xFF\n",
    "00000000: 01100001 01100010 00100000 01100011 01100100 11111111  ab cd.\n",
    "0x4010 <b>:\t97\t98\t32\t99\t100\t255\n",
    "0x4010 <b>:\t0141\t0142\t040\t0143\t0144\t0377\n",
    "0000000  97  98  32  99 100 255\n0000006\n",
    "0000000 141 142 040 143 144 377\n0000006\n",
    "b'ab cd\\xff'",
    "packet = (b\"\\x61b \"  # it's ab\n    b'cd\\377')\n",
    "char a[]=\"\\x61\\x62 \"\n\"cd\\xff\";\n",
    "{'a', 'b', ' ', 'c', 'd', 0xff}",
    "[np.uint8(97), np.uint8(98), np.uint8(32), np.uint8(99), np.uint8(100), np.uint8(255)]",
    "['0x61', '0x62', '0x20', '0x63', '0x64', '0xff']",
    "{\"length\": 6, \"data\": [97, 98, 32, 99, 100, 255]}",
    "constant p : bytes := (x\"61\", x\"62\", x\"20\", x\"63\", x\"64\", x\"FF\");",
    "p := []byte{97, 98, 32, 99, 100, 255}",
    "byte[] p = new byte[]{97, 98, 32, 99, 100, (byte)0xff};",
    "[61][62][20][63][64][FF]",
    "```\ntime,data,\n0.1,97,\n0.2,98,\n0.3,32,\n0.4,99,\n0.5,100,\n0.6,255,\n```",
    ",0\n0,97\n1,98\n2,32\n3,99\n4,100\n5,255\n",
];

#[test]
fn every_form_gives_the_same_bytes_with_no_flag_and_no_warning() {
    for text in FORMS {
        let bytes = vec![0x61, 0x62, 0x20, 0x63, 0x64, 0xff];
        assert_eq!(read_with("crc-32", in_radix(None), text.as_bytes()), (Ok(vec![bytes.clone()]), vec![]), "{text}");
        assert_eq!(read("rs:q=256,n=8,k=6", None, text.as_bytes()), Ok(vec![bytes]), "{text}");
    }
}

#[test]
fn frames_end_where_the_form_says() {
    for (spec, text) in [
        ("crc-8", "0000  01 02 03\n\n0000  04 05 06\n"),
        ("crc-8", "b'\\x01\\x02\\x03'\nb'\\x04\\x05\\x06'"),
        ("crc-8", "char a[] = {1, 2, 3};\nchar b[] = {4, 5, 6};"),
        ("crc-8", "tx: 1 2 3\nrx: 4 5 6"),
        ("crc-8", "x =\n Columns 1 and 2:\n 1 2\n 4 5\n Column 3:\n 3\n 6\n"),
        ("crc-8", "sep=;\nLab 3\nMessages for it\nb0;b1;b2\n1;2,0;3\n4;5;6"),
        (BYTES, ",m0,m1,m2\n0,1,2,3\n1,4,5,6"),
        (BYTES, "1\n2\n3\n4\n5\n6"),
        (BYTES, "int m[2][3] = {{1, 2, 3}, {4, 5, 6}};"),
    ] {
        assert_eq!(
            read_with(spec, in_radix(None), text.as_bytes()),
            (Ok(vec![vec![1, 2, 3], vec![4, 5, 6]]), vec![]),
            "{text}"
        );
    }
    assert_eq!(read("crc-8", None, b"let a = [7u8; 32];"), Ok(vec![vec![7; 32]]));
    let capture = "Sample in Buffer,TRIGGER,top/data[7:0]\nRadix - UNSIGNED,UNSIGNED,HEX\n0,1,10\n1,0,11\n";
    let by_column = Reading { columns: vec!["data".into()], ..Reading::default() };
    assert_eq!(read_with("crc-8", by_column, capture.as_bytes()), (Ok(vec![vec![16, 17]]), vec![]));
}

#[test]
fn another_likely_reading_is_named() {
    for (spec, radix, text, other) in [
        ("crc-8", None, "01 03 00 10", "--radix 16"),
        ("crc-8", None, "1 0 0 1 0 1", "--bits"),
        ("crc-8", Some(16), "1001011011010011", "--bits"),
        ("crc-8", None, "0x00000032 0x0000000a", "--radix 16"),
        ("crc-8", Some(16), "01030000000a\n01030000000b", "--lines"),
        ("crc-8", None, "00000000: 00000301 cdc50a00  ........", "xxd -e"),
        ("crc-8", None, "", "empty"),
        ("crc-8", None, "[0xff; 32]", "Rust"),
        ("crc-8", Some(16), "Data = 0102030405\n0607", "hold data"),
        ("pn9", Some(16), "00000000", "--packed"),
        ("crc-8", None, "49\n50\n51", "--radix 10"),
        ("crc-8", Some(16), "0,7\n1,7\n2,9\n3,4", "index"),
        ("crc-8", Some(16), "valid,data\n1,ff\n0,00", "--column"),
        (BYTES, Some(16), "d0,d1,d2\n01,02,03", "heading"),
        (BYTES, Some(16), "1 2 3 4\n1 2 3 4\n1 2 3 4", "run together"),
    ] {
        let (frames, warnings) = read_with(spec, in_radix(radix), text.as_bytes());
        assert!(
            frames.is_ok() && warnings.iter().any(|warning| warning.contains(other)),
            "{text}: {frames:?} {warnings:?}"
        );
    }
}

#[test]
fn a_line_of_any_length_is_read_in_pieces() {
    let bytes: Vec<Symbol> = (0..400_000u64).map(|i| (i * i % 251) as Symbol).collect();
    let hex = |separator: &str| crate::text::joined(bytes.iter().map(|byte| format!("{byte:02x}")), separator);
    for (radix, text) in [
        (Some(16), hex("")),
        (Some(16), hex(" ")),
        (None, hex(":")),
        (None, format!("np.array({bytes:?}) # {}", hex(" "))),
    ] {
        assert!(read("crc-32", radix, text.as_bytes()) == Ok(vec![bytes.clone()]), "{}", &text[..20]);
    }
}

#[test]
fn packed_output_reads_back() {
    let mut rng = Rng::with_seed(61);
    for _ in 0..200 {
        let (m, k) = (rng.u32(3..=10), rng.usize(1..6));
        let spec = format!("rs:q={},n=7,k={k}", 1 << m);
        let frames: Vec<Vec<Symbol>> = (0..3).map(|_| (0..k).map(|_| rng.u16(..1 << m)).collect()).collect();
        let packing = Some(if rng.bool() { BitOrder::HighFirst } else { BitOrder::LowFirst });
        let spelling = Spelling { radix: Some(16), packing, bits: false };
        let line = |frame: &Vec<Symbol>| {
            spelling.line(code(&spec).field(), &frame.iter().copied().map(Some).collect::<Vec<_>>(), None)
        };
        let text = crate::text::joined(frames.iter().map(line), ["\n", "", " "][rng.usize(..3)]);
        assert_eq!(
            read_with(&spec, Reading { packing, ..in_radix(Some(16)) }, text.as_bytes()).0,
            Ok(frames),
            "{text}"
        );
    }
    assert_eq!(BitOrder::HighFirst.pack(&[1, 2, 7], 3, 0), [0b0010_1011, 0b1000_0000]);
    assert_eq!(BitOrder::LowFirst.pack(&[1, 2, 7], 4, 0), [0x21, 0x07]);
}
