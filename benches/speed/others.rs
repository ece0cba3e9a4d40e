//! The RS(255,223) encoder after an edit, and against other peers.

use crate::measure::{BATCH, Folder, ONE_STREAM, heading, lfsrsim, medians, row, rows};
use crate::peers::{self, RS_ENCODER as RS};

pub fn table(folder: &Folder) {
    heading();
    RS.export(folder, "encoder.v");
    edit_to_trace(folder);

    RS.prepare(folder, 200_000);
    RS.export(folder, "copy.toml");
    folder.write(
        "copy.toml",
        folder.text("copy.toml").replace("feedback", "fed_back").replace("systematic_encoder", "mine"),
    );
    for (run, flags) in [("An edited copy, one stream", ONE_STREAM), ("An edited copy, batch", BATCH)] {
        rows(folder, ("the original", RS.ours(flags)), &[(run, RS.ours(&format!("{flags} --arch copy.toml")))]);
    }
    if let Ok(peer) = std::env::var("LFSRSIM_PEER") {
        let runs =
            [("One stream", RS.ours(ONE_STREAM)), ("Batch", RS.ours(BATCH)), ("Default", RS.ours("--threads 1"))];
        rows(folder, ("LFSRSIM_PEER", format!("{peer} input theirs")), &runs);
    }

    RS.prepare(folder, 300);
    folder.run(&format!("iverilog -o encoder.vvp encoder.v {}", peers::source("icarus_bench.v")));
    rows(folder, ("Icarus Verilog", "vvp -n encoder.vvp".into()), &[("One stream, 300 frames", RS.ours(ONE_STREAM))]);
}

/// After a change to the design. Verilator's second build reuses its compiled run-time library.
fn edit_to_trace(folder: &Folder) {
    RS.prepare(folder, 1);
    RS.export(folder, "edited.toml");
    let (ours, verilog) =
        (lfsrsim("run edited.toml --binary --input-file input --vcd trace.vcd"), folder.text("encoder.v"));
    let mut round = 0;
    let times = medians(|| {
        round += 1;
        let model = format!("edit{round}");
        let build = |(edit, flags): (&str, &str)| {
            folder.write("edited.v", verilog.replace("feedback", edit));
            folder.seconds_once(&RS.build_command(&model, "edited.v", flags))
        };
        let [first, again] =
            [("feedback", "--trace"), ("fed_back", "--trace -MAKEFLAGS --old-file=Vtop.mk")].map(build);
        let run = folder.seconds_once(&format!("{model}/Vtop input theirs trace.vcd"));
        vec![folder.seconds_once(&ours), first + run, again + run]
    });
    row("From a changed file to a one-frame trace", "Verilator's build and run", times[1] / times[0]);
    row("From a changed file to a one-frame trace", "Verilator's rebuild and run", times[2] / times[0]);
}
