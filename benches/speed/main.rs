//! `cargo bench`: whole-process speed beside a peer.

mod measure;

use measure::{Job, LFSRSIM, race, write_random};

fn main() {
    let scratch = tempfile::tempdir().expect("a scratch folder");
    let folder = scratch.path();
    let peer =
        std::env::var("LFSRSIM_PEER").expect("LFSRSIM_PEER names an RS(255,223) encoder: PEER MESSAGES CODEWORDS");
    write_random(&folder.join("messages"), 223 * 50_000);
    let flags = "encode --code rs:q=256,n=255,k=223 --binary --no-compare --engine compiled --threads 1";
    let ours = Job::new(folder, LFSRSIM, &format!("{flags} --input-file messages --output ours"));
    let times = race(&[&ours, &Job::new(folder, &peer, "messages theirs")]);
    assert!(std::fs::read(folder.join("ours")).ok() == std::fs::read(folder.join("theirs")).ok(), "the outputs differ");
    println!("RS(255,223) encoder: {:.1}x the peer, in {:.1} MiB", times[1] / times[0], ours.mebibytes());
    println!("{:.3} s", ours.seconds());
}
