use crate::support::{Folder, bundled, lfsrsim};
use serde_json::Value;
use std::process::{Command, Stdio};

fn points(flags: &str) -> Vec<Value> {
    lfsrsim(&format!("sweep --json {flags}")).expect(0).json()["points"].as_array().unwrap().clone()
}

fn count(point: &Value, key: &str) -> f64 {
    point[key].as_f64().unwrap()
}

fn at_least(n: i32, p: f64, fewest: i32) -> f64 {
    let choices = |hits: i32| (0..hits).map(|i| f64::from(n - i) / f64::from(i + 1)).product::<f64>();
    (fewest..=n).map(|hits| choices(hits) * p.powi(hits) * (1.0 - p).powi(n - hits)).sum()
}

#[track_caller]
fn assert_near(events: f64, point: &Value, rate: f64) {
    let expected = count(point, "frames") * rate;
    assert!(
        (events - expected).abs() <= 4.0 * (expected * (1.0 - rate)).sqrt() + 0.5,
        "expected {expected} in {point:#}"
    );
}

#[test]
fn word_error_rates_are_the_binomial_tail() {
    for (flags, n, too_many) in [
        ("--code rs:q=16,n=15,k=11", 15, 3),
        ("--code rs:q=16,n=15,k=11 --channel erasure", 15, 5),
        ("--code rs:q=7,n=6,k=2,form=evaluation", 6, 3),
        ("--code golay --points 0,0.05,0.2,1", 23, 4),
        ("--code solomon:m=3,e=2", 9, 3),
        ("--code rs:q=256,n=255,k=223 --points 0.05,0.07", 255, 17),
    ] {
        for point in points(&format!("{flags} --frames {}", if n > 100 { 2000 } else { 10_000 })) {
            let rate = at_least(n, count(&point, "level"), too_many);
            assert_near(count(&point, "flagged") + count(&point, "miscorrected"), &point, rate);
            assert_near(count(&point, "clean"), &point, (1.0 - count(&point, "level")).powi(n));
            assert!((count(&point, "theory") - rate).abs() <= 1e-9 * rate);
        }
    }
}

#[test]
fn a_word_of_noise_is_miscorrected_as_often_as_the_spheres_fill_the_space() {
    let point = &points("--code rs:q=16,n=15,k=11 --points 0.9375 --frames 20000")[0];
    assert_near(count(point, "miscorrected"), point, (1.0 + 15.0 * 15.0 + 105.0 * 225.0) / 65536.0);
}

#[test]
fn trapping_keeps_up_on_bursts_and_falls_behind_on_scattered_errors() {
    let flags = "--code rs:q=16,n=15,k=9 --decoder ribm-decoder,trapping-decoder --frames 5000";
    for pair in points(&format!("{flags} --channel burst --points 1..6")).chunks(2) {
        assert_eq!(pair[0]["corrected"], pair[1]["corrected"]);
        assert_near(5000.0 - count(&pair[0], "corrected"), &pair[0], count(&pair[0], "theory"));
    }
    let scattered = points(&format!("{flags} --points 0.05"));
    assert!(count(&scattered[1], "flagged") > 5.0 * count(&scattered[0], "flagged"));
}

const SMALL: &str = "sweep --code rs:q=8,n=7,k=3 --points 0.1,0.3 --frames 12345";

#[test]
fn results_depend_on_the_seed_alone() {
    let table = |flags: &str| lfsrsim(&format!("{SMALL} {flags}")).expect(0).out;
    let usual = table("--threads 1");
    for flags in ["--threads 3", "--engine compiled", "--engine batch"] {
        assert_eq!(table(flags), usual, "{flags}");
    }
    assert_ne!(table("--seed 2").replace("seed 2", "seed 1"), usual);
}

#[test]
fn shards_merge_to_the_whole_and_wrong_ones_are_refused() {
    let folder = Folder::new();
    (1..=4).for_each(|shard| drop(folder.run(&format!("{SMALL} --shard {shard}/4 -o {shard}.json")).expect(0)));
    let whole = folder.run(&format!("{SMALL} --json")).expect(0).out;
    assert_eq!(folder.run("sweep --merge 3.json 1.json 4.json 2.json --json").expect(0).out, whole);
    folder.run("sweep --merge 1.json 2.json").refused("2 shards of 4 would be missing: 3, 4");
    folder.run("sweep --merge 1.json 2.json 2.json").refused("both shard 2");
    folder.run(&format!("{SMALL} --shard 2/4 --seed 9 -o other.json")).expect(0);
    folder.run("sweep --merge 1.json other.json").refused("differ in their seed");
    folder.write("edited.json", folder.read("1.json").replacen("\"clean\": ", "\"clean\": 1", 1));
    folder.run("sweep --merge edited.json").refused("was the file edited?");
    folder.write("table.csv", "decoder,level");
    folder.run("sweep --merge table.csv").refused("not the JSON of a sweep");
    folder.run("sweep --merge 1.json -o 1.json").refused("is an input");
}

#[test]
fn shards_of_different_circuits_with_one_name_do_not_merge() {
    let folder = Folder::new();
    for (shard, circuit) in [(1, "rs_15_11_decoder"), (2, "rs_15_11_trapping")] {
        folder.write("mine.toml", bundled(circuit));
        let flags = "--code rs:q=16,n=15,k=11 --decoder mine.toml --points 0.1 --frames 10";
        folder.run(&format!("sweep {flags} --shard {shard}/2 -o {shard}.json"));
    }
    folder.run("sweep --merge 1.json 2.json").refused("differ in their circuits");
}

#[test]
#[ignore = "needs GNU parallel"]
fn gnu_parallel_spreads_a_sweep() {
    let (folder, program) = (Folder::new(), shlex::try_quote(env!("CARGO_BIN_EXE_lfsrsim")).unwrap());
    folder.tool(&format!("parallel -q {program} {SMALL} --threads 1 --shard {{}}/3 --output {{}}.json ::: 1 2 3"));
    assert_eq!(folder.run("sweep --merge 1.json 2.json 3.json").expect(0).out, folder.run(SMALL).expect(0).out);
}

#[test]
#[cfg(unix)]
fn an_interrupt_keeps_the_finished_points() {
    // Longer waits until the signal falls after some point and before the last.
    for milliseconds in [300, 1000, 3000, 9000] {
        let (folder, mut command) = (Folder::new(), Command::new(env!("CARGO_BIN_EXE_lfsrsim")));
        command.args("sweep --code golay --points 0.01..0.9:1000 --frames 1e5 -o part.json -o part.svg".split(' '));
        let mut child = command.current_dir(folder.root()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        std::thread::sleep(std::time::Duration::from_millis(milliseconds));
        folder.tool(&format!("sh -c 'kill -TERM {}'", child.id()));
        let status = child.wait().unwrap();
        let Ok(text) = std::fs::read_to_string(folder.path("part.json")) else { continue };
        let record: Value = serde_json::from_str(&text).unwrap();
        assert_eq!((status.code(), &record["finished"], folder.names().len()), (Some(130), &false.into(), 2));
        if let Some(first) = record["points"].get(0) {
            return assert_eq!(*first, points("--code golay --points 0.01 --frames 1e5")[0]);
        }
    }
    panic!("no point was kept");
}

#[test]
fn files_hold_the_points_and_names_stay_text() {
    let folder = Folder::new();
    folder.write("=a<b>&.toml", bundled("hamming_7_4_decoder"));
    let code = folder.run("info hamming_7_4_decoder --json").expect(0).json()["code"].as_str().unwrap().to_string();
    folder
        .run(&format!("sweep --code {code} --decoder '=a<b>&.toml' --points 0.1,1 --frames 100 -o a.csv -o a.svg"))
        .expect(0);
    let (csv, svg) = (folder.read("a.csv"), folder.read("a.svg"));
    assert!(csv.starts_with("decoder,level,frames,clean,corrected,corrected_rate,corrected_low,"), "{csv}");
    // The word of all ones is a codeword, so with every bit wrong each frame is miscorrected.
    assert!(
        csv.lines().nth(2).unwrap().starts_with("'=a<b>&.toml,1,100,0,0,0.000000e0,0.000000e0,3.699350e-2,0,"),
        "{csv}"
    );
    let document = roxmltree::Document::parse(&svg).unwrap();
    assert!(document.descendants().any(|node| node.text() == Some("=a<b>&.toml: word errors")) && !svg.contains("NaN"));
}

#[test]
fn a_wrong_circuit_is_reported() {
    let folder = Folder::new();
    folder.run("export ribm-decoder --code rs:q=16,n=15,k=11,fcr=0 -o other.toml").expect(0);
    folder.run("export --code rs:q=16,n=15,k=11,fcr=0 -o encoder.toml").expect(0);
    folder.write(
        "stuck.toml",
        crate::support::with_line(&bundled("rs_15_11_decoder"), "out_valid =", "out_valid = \"0\""),
    );
    for flag in ["--decoder stuck.toml", "--decoder other.toml", "--encoder encoder.toml --decoder other.toml"] {
        let ran = folder.run(&format!("sweep --code rs:q=16,n=15,k=11 {flag} --frames 100 --points 0.01")).expect(1);
        assert!(ran.err.contains("DISAGREES"));
    }
}

#[test]
fn bad_sweeps_are_refused() {
    for (flags, cause) in [
        ("--points 1.5", "between 0 and 1"),
        ("--points nan", "between 0 and 1"),
        ("--points 0..0.1", "cannot reach 0"),
        ("--points 0.1..0.2:1", "count must be"),
        ("--points 0,01", "decimal comma"),
        ("--points x", "not a number"),
        ("--channel burst --points 24", "from 1 to n = 23"),
        ("--channel erasure", "takes no erasures"),
        ("--decoder divider", "not a decoder"),
        ("--encoder table-decoder", "not an encoder"),
        ("--shard 0/4", "from 1 to N"),
        ("--frames 0", "whole number"),
        ("-o plot.png", ".csv, .svg"),
    ] {
        lfsrsim(&format!("sweep --code golay {flags}")).refused(cause);
    }
}
