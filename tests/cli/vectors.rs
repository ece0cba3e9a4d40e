//! Known answers from independent implementations, and the lecture's tables.

use crate::support::{Folder, ROOT, lfsrsim, typed};
use serde_json::Value;

/// Runs the vectors of one verb with extra `flags`, code by code. Returns how many the command accepted.
fn replay(files: &[&str], verb: &str, flags: &str, may_refuse: bool) -> usize {
    let text: String = files
        .iter()
        .map(|name| std::fs::read_to_string(format!("{ROOT}/tests/vectors/{name}.jsonl")).unwrap())
        .collect();
    let mut vectors: Vec<Value> = text.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    vectors.retain(|vector| vector["verb"] == verb);
    let key = |vector: &Value| (vector["code"].to_string(), typed(&vector["input"]).contains('?'));
    vectors.sort_by_key(key);
    let mut passed = 0;
    for group in vectors.chunk_by(|a, b| key(a) == key(b)) {
        let input: String = group.iter().map(|vector| typed(&vector["input"]) + "\n").collect();
        let ran = Folder::new().pipe(&format!("{verb} --code {} --json {flags}", group[0]["code"]), input);
        if may_refuse && ran.status == 2 {
            continue;
        }
        let ran = ran.expect(if group.iter().any(|vector| vector["status"] == "uncorrectable") { 3 } else { 0 });
        let frames = ran.json()["frames"].as_array().unwrap().clone();
        assert_eq!(frames.len(), group.len());
        for (vector, frame) in group.iter().zip(frames) {
            for key in
                ["output", "crc", "status", "codeword", "positions"].into_iter().filter(|key| vector.get(key).is_some())
            {
                assert_eq!(frame[key], vector[key], "{flags} {vector}");
            }
            assert!(flags.contains("--reference") || frame["matches_reference"] == true, "{flags} {vector}");
        }
        passed += group.len();
    }
    passed
}

const CODES: &[&str] = &["lecture", "solomon", "reed_solomon", "cyclic"];

#[test]
fn encoding_through_circuits_and_the_reference() {
    for flags in ["--engine compiled", "--engine interpreter", "--arch matrix-encoder", "--reference"] {
        assert!(replay(CODES, "encode", flags, false) > 150);
    }
    assert!(replay(CODES, "encode", "--arch check-encoder", true) > 35);
}

#[test]
fn decoding_through_the_reference() {
    assert!(replay(CODES, "decode", "--reference", false) > 90);
    assert!(replay(CODES, "decode", "--reference --arch pgz-decoder", true) > 80);
}

#[test]
fn decoding_through_circuits() {
    let all = replay(CODES, "decode", "--reference", false);
    assert_eq!(replay(CODES, "decode", "", false), all);
    for (architecture, least) in [("ribm", 80), ("pgz", 70), ("table", 40), ("meggitt", 40)] {
        assert!(replay(CODES, "decode", &format!("--arch {architecture}-decoder"), true) > least, "{architecture}");
    }
}

#[test]
fn standards_and_pitfalls_through_circuits() {
    let files = ["standards", "pitfalls"];
    assert_eq!(replay(&files, "encode", "", false) + replay(&files, "decode", "", false), 51);
}

#[test]
fn shortened_extended_masked_and_interleaved_codes() {
    for flags in ["", "--reference"] {
        assert_eq!(replay(&["derived"], "encode", flags, false) + replay(&["derived"], "decode", flags, false), 20);
    }
}

#[test]
fn the_lectures_three_tables() {
    // The codewords in the order of their labels 00, 01, ..., 44.
    let first = "0000 1243 2431 3124 4312 1111 2304 3042 4230 0423 2222 3410 4103 0341 1034 3333 4021 0214 1402 2140 4444 0132 1320 2013 3201";
    let second = "0000 3410 1320 4230 2140 0341 3201 1111 4021 2431 0132 3042 1402 4312 2222 0423 3333 1243 4103 2013 0214 3124 1034 4444 2304";
    let third = "0000 0132 0214 0341 0423 1034 1111 1243 1320 1402 2013 2140 2222 2304 2431 3042 3124 3201 3333 3410 4021 4103 4230 4312 4444";
    // The second table's labels are reversed, and the third's codewords are rotated by k.
    for (circuit, table, reversed, rotation) in
        [("evaluation", first, false, 0), ("product", second, true, 0), ("systematic", third, false, 2)]
    {
        let label = |row: usize| if reversed { (row % 5, row / 5) } else { (row / 5, row % 5) };
        let inputs: String = (0..25).map(label).map(|(a, b)| format!(" --input '{a} {b}'")).collect();
        let frames = lfsrsim(&format!("run rs_4_2_{circuit} --json{inputs}")).expect(0).json()["frames"].clone();
        let row =
            |frame: &Value| typed(&frame["output"]).replace(' ', "").repeat(2)[rotation..rotation + 4].to_string();
        assert_eq!(frames.as_array().unwrap().iter().map(row).collect::<Vec<_>>().join(" "), table);
    }
}

#[test]
fn the_lectures_tetracode() {
    let messages: String = (0..9).map(|row| format!("{} {}\n", row / 3, row % 3)).collect();
    let codewords = Folder::new().pipe("encode --code tetracode", messages).expect(0).out;
    assert_eq!(codewords.replace(' ', "").replace('\n', " "), "0000 0112 0221 1011 1120 1202 2022 2101 2210 ");
}
