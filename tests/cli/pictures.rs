//! Schematics, the stepping page and tables for handouts.

use crate::support::{Folder, ROOT, bundled, lfsrsim};
use insta::assert_snapshot;
use serde_json::Value;

/// A small and a large code for each architecture.
pub fn codes_for(architecture: &str) -> [&'static str; 2] {
    match architecture {
        "multiplier" | "divider" => ["poly:q=5,g=2x^3+4x+3", "poly:q=2,g=0x104c11db7"],
        "product-encoder" => ["rs:q=7,n=6,k=2,form=product", "rs:q=256,n=255,k=223,form=product"],
        "evaluation-encoder" => ["rs:q=9,n=7,k=3,form=evaluation", "rs:q=256,n=255,k=223,form=evaluation"],
        "solomon-encoder" | "solomon-decoder" => ["solomon:m=2,e=1", "solomon:m=8,e=16"],
        "table-decoder" | "meggitt-decoder" => ["rs:q=5,n=4,k=2", "rs:q=256,n=255,k=253"],
        "crc" | "crc-checker" => ["crc-5/usb", "crc-82/darc"],
        "galois-lfsr" | "fibonacci-lfsr" => ["lfsr:q=3,poly=x^4+x+2", "prbs31"],
        "scrambler" | "descrambler" => {
            ["scrambler:kind=additive,taps=x^7+x^4+1", "scrambler:kind=self-sync,taps=x^58+x^39+1"]
        }
        _ => ["rs:q=7,n=6,k=2", "rs:q=256,n=255,k=223"],
    }
}

pub fn architectures() -> Vec<String> {
    let listed = lfsrsim("list --json").json();
    listed["architectures"]
        .as_array()
        .unwrap()
        .iter()
        .map(|entry| entry["name"].as_str().unwrap().to_string())
        .collect()
}

#[test]
fn every_architecture_exports_small_and_large() {
    let folder = Folder::new();
    for (architecture, code) in
        architectures().iter().flat_map(|architecture| codes_for(architecture).map(|code| (architecture, code)))
    {
        for target in ["a.svg", "a.dot", "a.toml", "a.html --cycles 0..20"] {
            folder.run(&format!("export {architecture} --code {code} --output {target}")).expect(0);
        }
        let svg = folder.read("a.svg");
        let drawing = roxmltree::Document::parse(&svg).unwrap();
        assert!(
            drawing.root_element().attribute("width").unwrap().parse::<u32>().unwrap() < 2200,
            "{architecture} {code}"
        );
        let sheets: Vec<_> = drawing.descendants().filter_map(|node| node.attribute("id")).collect();
        assert!(
            drawing.descendants().filter_map(|node| node.attribute("href")).all(|link| sheets.contains(&&link[1..]))
        );
        assert!(!folder.read("a.html").contains("src="));
    }
}

const HOSTILE: &str = r#"</script><img src=x onerror=\"document.title='taken'\"> & %%script%% \\N \"]; x"#;

fn hostile_circuit() -> Folder {
    let folder = Folder::new();
    let text = bundled("hamming_7_4").replace("name = \"hamming_7_4\"", &format!("name = \"{HOSTILE}\""));
    folder.write("odd.toml", text.replace("\"message\", \"parity\"", &format!("\"{HOSTILE}\", \"=1+1\"")));
    folder
}

#[test]
fn names_stay_text() {
    let folder = hostile_circuit();
    ["odd.svg", "odd.html"]
        .into_iter()
        .for_each(|file| drop(folder.run(&format!("export odd.toml --output {file}")).expect(0)));
    let svg = folder.read("odd.svg");
    let title = roxmltree::Document::parse(&svg)
        .unwrap()
        .descendants()
        .find(|node| node.has_tag_name("title"))
        .unwrap()
        .text()
        .unwrap()
        .to_string();
    assert_eq!(title, HOSTILE.replace("\\\"", "\"").replace("\\\\", "\\"));
    assert_eq!(
        (folder.read("odd.html").matches("</script>").count(), folder.read("odd.html").matches("<img").count()),
        (2, 0)
    );
    assert!(folder.run("run odd.toml --format csv").expect(0).out.contains(",'=1+1,"));
}

#[test]
fn a_run_too_long_for_a_page_is_refused_with_the_way_out() {
    let folder = Folder::new();
    folder.write("many.txt", "1 2 1\n".repeat(500));
    folder.run("export solomon_5_3 --input-file many.txt --output long.html").refused("--cycles 0..500");
    assert_eq!(folder.names(), ["many.txt"]);
    folder.run("export solomon_5_3 --input-file many.txt --output long.html --cycles 9000..9100").expect(0);
}

#[test]
fn handouts() {
    let table = |format: &str| {
        lfsrsim(&format!(
            "run syndrome-divider --code rs:q=4,n=3,k=1 --input '2 3 2' --notation power --explain --format {format}"
        ))
        .expect(0)
        .out
    };
    assert_snapshot!(["csv", "markdown", "latex"].map(table).join("\n"));
}

#[test]
fn a_table_fits_the_terminal() {
    for circuit in
        ["systematic-encoder --code rs:q=256,n=255,k=223", "solomon-encoder --code solomon:m=6,e=8", "rs_15_11"]
    {
        let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_lfsrsim"));
        let output = command.args(format!("run {circuit} --explain").split(' ')).env("COLUMNS", "80").output().unwrap();
        let text = String::from_utf8(output.stdout).unwrap();
        let table = text.split("\n\n").find(|part| part.contains("cycle  phase")).unwrap();
        assert!(table.lines().all(|line| line.chars().count() <= 80) && !table.contains('\x1b'), "{table}");
    }
}

#[test]
#[ignore = "needs Graphviz"]
fn graphviz_reads_the_dot_export() {
    let folder = hostile_circuit();
    for circuit in ["odd.toml", "solomon_5_3_decoder", "rs_6_2_decoder"] {
        folder.run(&format!("export {circuit} --output c.dot")).expect(0);
        let drawn = folder.tool("dot -Tsvg c.dot");
        assert!(
            drawn.starts_with("<?xml")
                && drawn.contains(">out_data")
                && (circuit != "odd.toml" || drawn.contains("\\N &quot;]; x")),
            "{drawn}"
        );
    }
}

#[test]
#[ignore = "needs Chromium, Node and `npm ci` in tests/browser"]
fn stepping_a_page_shows_the_simulators_values() {
    let folder = hostile_circuit();
    for circuit in ["solomon_5_3", "rs_15_11", "rs_4_2_trapping", "odd.toml"] {
        folder.run(&format!("run {circuit} --html page.html --vcd page.vcd")).expect(0);
        let seen: Value =
            serde_json::from_str(&folder.tool(&format!("node '{ROOT}/tests/browser/step.js' page.html"))).unwrap();
        let top =
            folder.read("page.vcd").split("$scope module ").nth(1).unwrap().split(' ').next().unwrap().to_string();
        let clocks = seen["clocks"].as_array().unwrap();
        assert!(clocks[0]["registers"].as_object().unwrap().len() >= 4 && seen["title"] != "taken", "{circuit}");
        for register in clocks[0]["registers"].as_object().unwrap().keys() {
            let radix = if register.ends_with("sum") { 2 } else { 10 };
            let shown: Vec<_> = clocks
                .iter()
                .map(|clock| u64::from_str_radix(clock["registers"][register][0].as_str().unwrap(), radix).ok())
                .collect();
            if !register.ends_with("phase") {
                assert_eq!(
                    shown,
                    crate::traces::sampled(&folder.path("page.vcd"), &format!("{top}.{register}")),
                    "{circuit}: {register}"
                );
                assert!(
                    (1..clocks.len()).all(|i| clocks[i]["registers"][register][1] == (shown[i] != shown[i - 1])),
                    "{register}"
                );
            }
        }
        assert_eq!(seen["problems"], serde_json::json!([]), "{circuit}");
        match circuit {
            "solomon_5_3" => assert!(
                clocks[14]["algebra"].as_str().unwrap().contains("add row 2 of U: 0000 + 1001 = 1001")
                    && clocks[14]["sheet"] == "sheet"
            ),
            "rs_15_11" => assert_eq!(seen["as_powers"]["r3"][0], "α¹³"),
            _ => {}
        }
    }
}
