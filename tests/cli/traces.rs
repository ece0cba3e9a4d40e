//! Traces, read back with Surfer's parser and with GTKWave.

use crate::support::{Folder, ROOT, bundled, lfsrsim};
use std::path::Path;

/// The values of a variable in the middle of each cycle; `None` for high impedance.
pub fn sampled(trace: &Path, name: &str) -> Vec<Option<u64>> {
    let mut waves = wellen::simple::read(trace).unwrap();
    let hierarchy = waves.hierarchy();
    let found = hierarchy
        .all_vars()
        .map(|variable| &hierarchy[variable])
        .find(|variable| variable.full_name(hierarchy) == name);
    let id = found.unwrap_or_else(|| panic!("the trace has no {name}")).signal_ref();
    waves.load_signals(&[id]);
    let signal = waves.get_signal(id).unwrap();
    let value =
        |index: usize| signal.get_value_at(&signal.get_offset(index as u32).unwrap(), 0).to_bit_string().unwrap();
    (1..waves.time_table().len()).step_by(2).map(|index| u64::from_str_radix(&value(index), 2).ok()).collect()
}

#[test]
fn a_trace_holds_the_papers_example() {
    let folder = Folder::new();
    folder.run("run solomon_5_3 --input '1 2 1' --vcd t.vcd").expect(0);
    let read = |name: &str| sampled(&folder.path("t.vcd"), name);
    let valid = read("solomon_5_3.out_valid");
    let output: Vec<_> = read("solomon_5_3.out_data")
        .into_iter()
        .zip(&valid)
        .filter(|(_, valid)| **valid == Some(1))
        .map(|(data, _)| data)
        .collect();
    assert_eq!(output, [1, 2, 1, 1, 0].map(Some));
    assert_eq!(read("reference.expected").into_iter().flatten().collect::<Vec<_>>(), [1, 2, 1, 1, 0]);
    assert_eq!(read("reference.mismatch"), [Some(0); 19]);
    assert_eq!(read("solomon_5_3.interleaver.serial")[3..13], [0, 1, 0, 0, 0, 1, 0, 1, 0, 0].map(Some));
    assert_eq!(read("solomon_5_3.u_matrix.row")[13..17], [0b1111, 0b1001, 0b1011, 0b1010].map(Some));
    assert_eq!(read("solomon_5_3.divider.r3").len(), read("solomon_5_3.demultiplexer.symbol").len());
}

#[test]
fn the_mismatch_flag_rises_in_the_first_wrong_cycle() {
    let folder = Folder::new();
    folder.write(
        "mine.toml",
        bundled("divide_gf5").replace("a - 3*r1", "a + 3*r1").replace("\"divide_gf5\"", "\"my $end [1]\""),
    );
    folder.run("run mine.toml --input '2 4 1 1' --vcd t.vcd").expect(1);
    assert_eq!(sampled(&folder.path("t.vcd"), "reference.mismatch")[..4], [0, 0, 0, 1].map(Some));
    assert_eq!(sampled(&folder.path("t.vcd"), "my__end__1_.a")[..4], [2, 4, 1, 1].map(Some));
}

#[test]
fn both_engines_write_the_same_trace() {
    for circuit in
        ["solomon_9_5", "systematic-encoder --code rs:q=256,n=255,k=223", "divider --code poly:q=7,g=3x^5+x+2"]
    {
        let trace = |engine: &str| {
            lfsrsim(&format!("run {circuit} --pauses 0.2 --engine {engine} --vcd - --output table")).expect(0).out
        };
        assert!(trace("interpreter") == trace("compiled"), "{circuit}");
    }
}

#[test]
fn a_small_trace() {
    insta::assert_snapshot!(lfsrsim("run divide_gf5 --input '2 4 1' --vcd - --output table").expect(0).out);
}

fn ready_traces() -> Vec<String> {
    let files = Path::new(ROOT)
        .join("waveforms")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    files.filter_map(|name| name.strip_suffix(".vcd").map(String::from)).collect()
}

#[test]
fn the_ready_traces_are_current() {
    let folder = Folder::new();
    for name in ready_traces() {
        folder.run(&format!("run {name} --vcd {name}.vcd")).expect(0);
    }
    assert!(folder.names().len() >= 8);
    for file in folder.names() {
        let kept = std::fs::read_to_string(format!("{ROOT}/waveforms/{file}")).unwrap_or_default();
        assert!(kept == folder.read(&file), "waveforms/{file} is stale; see waveforms/README.md");
    }
}

#[test]
#[ignore = "needs GTKWave and Xvfb"]
fn gtkwave_shows_every_listed_signal_with_its_names() {
    let folder = Folder::new();
    let script = "fconfigure stdout -encoding utf-8\ngtkwave::setMarker 15\nforeach name [gtkwave::getDisplayedSignals] {\n\
                  puts \"shown $name = [gtkwave::getTraceValueAtMarkerFromName $name]\"\n}\ngtkwave::/File/Quit\n";
    folder.write("list.tcl", script);
    for name in ready_traces() {
        let save_file = format!("{ROOT}/waveforms/{name}.gtkw");
        let shown = folder.tool(&format!("timeout 60 xvfb-run -a gtkwave -S list.tcl '{save_file}'"));
        let listed = std::fs::read_to_string(save_file)
            .unwrap()
            .lines()
            .filter(|line| line.starts_with(|c: char| c.is_alphabetic() || c == '#'))
            .count();
        let found = shown.lines().filter(|line| line.starts_with("shown") && line.contains('.')).count();
        assert!(found >= listed, "{name}: {shown}");
        match name.as_str() {
            "solomon_5_3" => assert!(shown.contains("= load") && shown.contains("= α"), "{shown}"),
            "rs_15_11" => assert!(shown.contains("= message") && shown.contains("= α^13"), "{shown}"),
            _ => {}
        }
    }
}

#[test]
fn an_fst_holds_what_the_vcd_does() {
    let folder = Folder::new();
    for name in ["t.vcd", "t.fst"] {
        folder.run(&format!("run solomon_9_5 --pauses 0.2 --vcd {name}")).expect(0);
    }
    assert_same_values(&folder.path("t.vcd"), &folder.path("t.fst"));
}

#[test]
#[ignore = "needs GTKWave"]
fn gtkwaves_converter_reads_an_fst_as_the_vcd() {
    let folder = Folder::new();
    for name in ["t.vcd", "t.fst"] {
        folder.run(&format!("run rs_15_11_decoder --vcd {name}")).expect(0);
    }
    folder.tool("fst2vcd t.fst -o back.vcd");
    assert_same_values(&folder.path("t.vcd"), &folder.path("back.vcd"));
}

fn assert_same_values(trace: &Path, other: &Path) {
    let waves = wellen::simple::read(trace).unwrap();
    let hierarchy = waves.hierarchy();
    assert!(hierarchy.all_vars().count() > 30);
    for name in hierarchy.all_vars().map(|variable| hierarchy[variable].full_name(hierarchy)) {
        assert_eq!(sampled(other, &name), sampled(trace, &name), "{name}");
    }
}
