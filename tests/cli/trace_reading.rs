//! Checking other simulators' traces: their dialects, their gaps, and which scope is the design.

use crate::support::Folder;
use crate::verdicts::expect;

const HAMMING: &str = "--code cyclic:q=2,n=7,g=0xb";

fn with_traces() -> Folder {
    Folder::copy_of("tests/traces")
}

#[test]
fn right_designs_pass_in_every_dialect_and_fail_for_another_code() {
    let folder = with_traces();
    for (file, scope) in [
        ("ghdl.vcd", "tb.dut"),
        ("ghdl.vcd.gz", "tb.dut"),
        ("ghdl.fst", "dut"),
        ("hamming.ghw", "bench.u0"),
        ("nvc_style.vcd", "tb.dut"),
        ("vl.vcd", "TOP.tb.dut"),
        ("vl_cpp.vcd", "TOP.enc"),
        ("iv_listed.vcd", "tb"),
        ("iv_OFF.vcd", "tb.dut"),
        ("vcd_wrong_scope.vcd", "tb.u"),
    ] {
        let report = expect(&folder, &format!("{file} {HAMMING}"), "sampled", ("top", scope));
        assert!(report["frames"].as_u64().unwrap() >= 10, "{file}: {report}");
        expect(&folder, &format!("{file} --code cyclic:q=2,n=7,g=0xd"), "failed", ("top", scope));
    }
    expect(&folder, "vcd_wrong_scope.vcd --code bch:n=7,k=4", "sampled", ("ports", "o_symbol"));
    expect(&folder, "questa.vcd --code rs:q=16,n=15,k=11", "sampled", ("top", "tb_design"));
    expect(&folder, "questa.vcd --code rs:q=16,n=15,k=11,fcr=0", "failed", ("cause", "fcr=1"));
    expect(&folder, &format!("iv_OFF.vcd {HAMMING}"), "sampled", ("warnings", "frames across a gap are not judged"));
    expect(&folder, &format!("vl_cpp.vcd {HAMMING}"), "sampled", ("warnings", "took their new values"));
}

#[test]
fn a_vector_listed_from_its_lowest_index_is_tried_both_ways() {
    let folder = with_traces();
    let text = folder.read("questa.vcd");
    let renumbered = |line: &str| match (0..4).find(|index| line.contains(&format!(" [{index}] "))) {
        Some(index) => line.replace(&format!("[{index}]"), &format!("[{}]", 3 - index)) + "\n",
        None => format!("{line}\n"),
    };
    folder.write("ascending.vcd", text.lines().map(renumbered).collect::<String>());
    expect(&folder, "ascending.vcd --code rs:q=16,n=15,k=11 --strict", "sampled", ("top", "tb_design"));

    let mut lines: Vec<&str> = text.lines().collect();
    for first in (0..lines.len()).filter(|&line| text.lines().nth(line).unwrap().contains(" [3] ")).take(4) {
        lines[first..first + 4].reverse();
    }
    folder.write("upward.vcd", lines.join("\n"));
    expect(&folder, "upward.vcd --code rs:q=16,n=15,k=11", "sampled", ("warnings", "from the lowest index"));
}

/// Scopes as `name { ... }`, with the signals of an encoder whose output is `right`, `wrong` or wrong `late`.
fn hierarchy(outline: &str) -> String {
    let mut text = String::new();
    for word in outline.split(' ') {
        text += &match word {
            "{" => String::new(),
            "}" => "$upscope $end\n".into(),
            "right" | "wrong" | "late" => {
                format!("$var wire 1 c clk $end $var wire 1 i in_data $end $var wire 1 {word} out_data $end\n")
            }
            "expected" => "$var wire 1 right expected_out $end\n".into(),
            name => format!("$scope module {name} $end\n"),
        };
    }
    text += "$enddefinitions $end\n";
    for frame in 0..40 {
        let message = (frame * 7 + 1) % 16;
        // The rows of the code's generator matrix end in x^3, x^4, x^5 and x^6 modulo x^3 + x + 1.
        let parity = [3, 6, 7, 5].iter().enumerate().fold(0, |sum, (bit, row)| sum ^ (row * (message >> bit & 1)));
        for place in 0..7 {
            let right = (message << 3 | parity) >> (6 - place) & 1;
            let input = if place < 4 { right } else { 0 };
            let wrong = right ^ usize::from(place == 6);
            let late = if frame < 30 { right } else { wrong };
            let time = 2 * (7 * frame + place);
            text += &format!("#{time} 0c {input}i {right}right {wrong}wrong {late}late #{} 1c\n", time + 1);
        }
    }
    text
}

#[test]
fn a_right_scope_does_not_stand_in_for_a_wrong_design() {
    let folder = Folder::new();
    let line = format!("t.vcd {HAMMING}");
    for (outline, verdict, scope) in [
        ("tb { wrong u { right } }", "sampled", "tb.u"),
        ("top { right dut { wrong } }", "failed", "top.dut"),
        ("tb { u_ref { right } u { wrong } }", "failed", "tb.u"),
        ("tb { expected wrong }", "failed", "tb"),
        ("tb { a { right } b { late } }", "failed", "tb.b"),
        ("tb { u { late core { right } } }", "failed", "tb.u"),
        ("tb { dut { right stage { wrong } } }", "sampled", "tb.dut"),
        ("tb { u_dec { wrong } u_enc { right } }", "sampled", "tb.u_enc"),
    ] {
        folder.write("t.vcd", hierarchy(outline));
        let report = expect(&folder, &line, verdict, ("top", scope));
        assert_eq!(report["top"], scope, "{outline}");
    }
    for (outline, faulty) in [
        ("tb { right u { wrong } }", "tb.u"),
        ("top { right u { wrong } }", "top.u"),
        ("tb { a { right } b { wrong } }", "tb.b"),
        ("tb { dut { wrong core { right } } }", "tb.dut"),
        ("tb { late u { right } }", "tb"),
    ] {
        folder.write("t.vcd", hierarchy(outline));
        expect(&folder, &line, "unconnected", ("tried", &format!("`{faulty}` is wrong")));
        expect(&folder, &format!("{line} --top {faulty}"), "failed", ("top", faulty));
    }
    folder.write("t.vcd", hierarchy("tb { golden { right } }"));
    folder.run(&format!("check {line}")).refused("named like a bench's model");
    folder.write("t.vcd", hierarchy("tb { u_enc { right } u_new { wrong } }"));
    expect(&folder, &line, "sampled", ("warnings", "tb.u_new"));
}

#[test]
fn a_port_may_take_1024_bits_a_clock() {
    let folder = Folder::new();
    // zlib.crc32(bytes(range(128)))
    let crc = 0x2465_0d57;
    let word: String = (0..128).rev().map(|byte| format!("{byte:08b}")).collect();
    for (value, verdict) in [(crc, "sampled"), (crc ^ 4, "unconnected")] {
        let text = format!(
            "$scope module m $end $var wire 1 c clk $end $var wire 1024 d in_data $end $var wire 1 l in_last $end \
             $var wire 32 o crc $end $upscope $end $enddefinitions $end #0 0c 1l b{word} d b{value:b} o #1 1c\n"
        );
        folder.write("t.vcd", text);
        expect(&folder, "t.vcd --code crc-32", verdict, ("ports", "in_data"));
    }
}

#[test]
fn our_own_traces_read_alike_in_each_format_and_from_the_middle() {
    let folder = Folder::new();
    folder.write("messages", crate::support::random_bytes(3, 16 * 50));
    let code = "--code rs:q=256,n=20,k=16";
    for (window, frames) in [("0..", 50), ("107..", 44)] {
        for name in ["t.vcd", "t.vcd.gz", "t.fst"] {
            folder
                .run(&format!("encode {code} --binary --input-file messages --cycles {window} --vcd {name}"))
                .expect(0);
            assert!(folder.read("t.gtkw").starts_with(&format!("[dumpfile] \"{name}\"")));
            let report = expect(&folder, &format!("{name} {code}"), "sampled", ("top", "systematic_encoder"));
            assert_eq!(report["frames"], frames, "{name} {window}");
        }
    }
    expect(&folder, &format!("t.fst {code},fcr=0"), "unconnected", ("tried", "no right frames can be found"));
    let mut fst = std::fs::read(folder.path("t.fst")).unwrap();
    folder.write("cut.fst", &fst[..fst.len() - 9]);
    folder.run(&format!("check cut.fst {code}")).refused("cut short");
    // The last block ends with the number of its times.
    let place = fst.len() - 7;
    fst[place] = 0xff;
    folder.write("bad.fst", fst);
    folder.run(&format!("check bad.fst {code}")).refused("impossible size");
    let whole = std::fs::read(folder.path("t.vcd.gz")).unwrap();
    folder.write("cut.vcd.gz", &whole[..whole.len() * 3 / 4]);
    expect(&folder, &format!("cut.vcd.gz {code}"), "sampled", ("warnings", "cut short"));
}

#[test]
#[ignore = "needs Icarus"]
fn icarus_with_a_model_a_falling_edge_and_gaps() {
    let folder = with_traces();
    for format in ["vcd", "fst"] {
        let simulated = |parameters: &str| {
            folder.tool(&format!("iverilog -g2012 -o sim hamming.v -Pbench.{}", parameters.replace(' ', " -Pbench.")));
            folder.tool(&format!("vvp -n sim -{format}"));
            std::fs::rename(folder.path("sim.dump"), folder.path(&format!("sim.{format}"))).unwrap();
            format!("sim.{format} {HAMMING}")
        };
        expect(&folder, &simulated("TAPS=3"), "sampled", ("top", "bench.dut"));
        expect(&folder, &simulated("TAPS=5"), "failed", ("top", "bench.dut"));
        expect(&folder, &simulated("FALLING=1"), "sampled", ("inferred", "falling edge"));
        expect(&folder, &simulated("FALLING=1 TAPS=5"), "failed", ("counterexample", "should be"));
        expect(&folder, &simulated("DUMP_FROM=1012"), "sampled", ("top", "bench.dut"));
        expect(&folder, &simulated("OFF_AT=1502"), "sampled", ("warnings", "1 gap"));
        expect(&folder, &simulated("OFF_AT=1502 FAULT_AT=500"), "failed", ("counterexample", "#5025"));
        expect(&folder, &simulated("OFF_AT=1502 FAULT_AT=160"), "unconnected", ("tried", "that may be a fault"));
    }
}

#[test]
#[ignore = "needs GHDL"]
fn ghdl_in_its_three_formats() {
    let folder = with_traces();
    folder.tool("ghdl -a --std=08 hamming.vhd");
    for (taps, verdict) in [(3, "sampled"), (5, "failed")] {
        let dumps = "--vcd=sim.vcd --fst=sim.fst --wave=sim.ghw";
        folder.tool(&format!("ghdl --elab-run --std=08 bench -gTAPS={taps} --stop-time=3us {dumps}"));
        for format in ["vcd", "fst", "ghw"] {
            expect(&folder, &format!("sim.{format} {HAMMING}"), verdict, ("top", "u0"));
        }
    }
}

#[test]
#[ignore = "needs Verilator and a C++ compiler"]
fn verilator_with_the_ports_in_interfaces() {
    let folder = with_traces();
    folder.tool("verilator --binary --trace -Wno-lint -j 2 -MAKEFLAGS OPT_GLOBAL=-O0 interfaces.sv");
    folder.tool("sh -c obj_dir/Vinterfaces");
    std::fs::rename(folder.path("sim.dump"), folder.path("sim.vcd")).unwrap();
    expect(&folder, &format!("sim.vcd {HAMMING}"), "sampled", ("ports", "out.data"));
    expect(&folder, "sim.vcd --code cyclic:q=2,n=7,g=0xd", "failed", ("counterexample", "out.data"));
}
