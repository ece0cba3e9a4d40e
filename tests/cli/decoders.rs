//! The decoder circuits against the reference, and what they report.

use crate::support::{Folder, bundled, lfsrsim};
use insta::assert_snapshot;
use serde_json::json;

fn covers(architecture: &str, code: &str) -> (String, String) {
    let report = lfsrsim(&format!("check {architecture} --code {code} --json")).expect(0).json();
    (report["verdict"].as_str().unwrap().into(), report["covers"][0].as_str().unwrap().into())
}

#[test]
fn small_decoders_are_proved_for_every_received_word() {
    let polynomial = ["table-decoder", "meggitt-decoder", "trapping-decoder", "pgz-decoder", "ribm-decoder"];
    for (code, syndromes, architectures) in [
        ("rs:q=5,n=4,k=2", 25, &polynomial[..]),
        ("rs:q=7,n=6,k=2", 2401, &polynomial),
        ("cyclic:q=2,n=7,g=0xb", 8, &polynomial),
        ("golay", 2048, &polynomial[..3]),
        ("tetracode", 9, &["table-decoder"]),
        ("solomon:m=2,e=1", 16, &["solomon-decoder", "table-decoder", "pgz-decoder"]),
        ("solomon:m=3,e=2", 4096, &["solomon-decoder"]),
        ("hamming4:p=3,n=7", 64, &["solomon-decoder"]),
        ("rs:q=16,n=15,k=11", 65_536, &["ribm-decoder"]),
        ("bch:n=63,k=51", 4096, &["ribm-decoder"]),
    ] {
        for architecture in architectures {
            let (verdict, covered) = covers(architecture, code);
            assert_eq!(verdict, "proved", "{architecture} {code}");
            assert!(
                covered.starts_with(&format!("every received word, by a run for each of the {syndromes} syndromes")),
                "{covered}"
            );
        }
    }
}

#[test]
fn with_erasures_every_word_is_run_if_they_are_few() {
    // An erased place may hold any symbol, so each place has 2q values.
    for (architecture, code, words) in
        [("ribm-decoder", "rs:q=5,n=4,k=2", 10_000), ("solomon-decoder", "solomon:m=2,e=1", 32_768)]
    {
        let (verdict, covered) = covers(&format!("{architecture} --erasures"), code);
        // That these treat every frame alike cannot be shown, so one run of each word is not exhaustive.
        assert_eq!((verdict, covered), ("sampled".into(), format!("all {words} inputs, once each")));
    }
}

#[test]
fn a_large_decoder_meets_every_rare_case() {
    let report =
        lfsrsim("check ribm-decoder --code rs:q=256,n=40,k=28 --erasures --samples 200 --json").expect(0).json();
    let covered = report["covers"].to_string();
    assert_eq!(report["verdict"], "sampled");
    assert!(
        covered.contains("a root in the shortened part")
            && covered.contains("every split")
            && !covered.contains("not reached"),
        "{covered}"
    );
}

#[test]
fn the_pipeline_takes_a_symbol_every_clock_with_a_short_latency() {
    let info = |code: &str| lfsrsim(&format!("info ribm-decoder --code {code} --json")).expect(0).json();
    let standard = info("rs:q=256,n=255,k=239");
    assert!(standard["latency"].as_u64().unwrap() < 300);
    assert_eq!(standard["clocks_per_frame"], 255);
    assert_eq!(info("rs:q=16,n=15,k=11")["clocks_per_frame"], 15);
    assert_eq!(info("'rs:q=1024,n=544,k=514' --erasures")["clocks_per_frame"], 544);
}

#[test]
fn trapping_flags_errors_that_lie_too_far_apart() {
    let run = |architecture: &str, errors: &str| {
        lfsrsim(&format!("run {architecture} --code rs:q=16,n=15,k=11 --errors '{errors}' --json"))
    };
    assert_eq!(run("trapping-decoder", "13:7 1:2").expect(0).json()["frames"][0]["positions"], json!([1, 13]));
    let frame = &run("trapping-decoder", "2:7 9:2").expect(3).json()["frames"][0];
    assert_eq!((&frame["status"], &frame["matches_reference"]), (&json!("uncorrectable"), &json!(true)));
    assert_eq!(run("ribm-decoder", "2:7 9:2").expect(0).json()["frames"][0]["positions"], json!([2, 9]));
}

#[test]
fn erasures_at_the_edge_of_what_can_be_filled_in() {
    let decode = |word: &str| lfsrsim(&format!("decode --code rs:q=8,n=7,k=3 --input '{word}' --json"));
    assert_eq!(decode("? 0 ? 0 ? 0 ?").expect(0).json()["frames"][0]["positions"], json!([0, 2, 4, 6]));
    assert_eq!(
        decode("? ? ? ? ? 2 5").expect(3).json()["frames"][0]["codeword"],
        json!(["?", "?", "?", "?", "?", 2, 5])
    );
}

#[test]
fn a_wrong_syndrome_or_locator_is_named() {
    for (from, to, signal) in
        [("α^2*s1", "α^3*s1", "syndromes.s1"), ("gamma * delta4", "gamma * delta5", "solver.lambda")]
    {
        let (folder, text) = (Folder::new(), bundled("rs_15_11_decoder"));
        assert!(text.contains(from), "{from}");
        folder.write("mine.toml", text.replace(from, to));
        let found = folder.run("run mine.toml --json").expect(1).json()["mismatch"]["signal"].to_string();
        assert!(found.contains(signal), "{found}");
    }
}

#[test]
fn tables_and_costs() {
    assert_snapshot!(
        "ribm",
        lfsrsim("run ribm-decoder --code rs:q=8,n=7,k=3 --message '4 2 3' --errors '1:5 4:2'").expect(0).out
    );
    assert_snapshot!("trapping", lfsrsim("run rs_4_2_trapping").expect(0).out);
    assert_snapshot!("info", lfsrsim("info solomon_5_3").expect(0).out);
    lfsrsim("run table-decoder --code rs:q=256,n=255,k=251").refused("256^4 = 4294967296 rows");
}

#[test]
fn a_decoder_needs_its_failure_flag_unless_the_code_is_perfect() {
    let folder = crate::support::Folder::new();
    for (name, status) in [("rs_15_11_decoder", 1), ("hamming_7_4_decoder", 0)] {
        folder.write("mute.toml", crate::support::with_line(&crate::support::bundled(name), "out_failed =", ""));
        let ran = folder.run("check mute.toml").expect(status);
        assert_eq!(ran.out.contains("signal out_failed: the word cannot be corrected"), status == 1, "{}", ran.out);
    }
}
