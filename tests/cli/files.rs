//! Binary streams, and that nothing is lost or left half written.

use crate::support::{Folder, random_bytes};

#[test]
fn encoding_and_decoding_returns_the_exact_bytes() {
    let codes = [
        "rs:q=256,n=255,k=223",
        "rs:q=256,n=20,k=12,form=product,order=low",
        "solomon:m=8,e=2",
        "rs:q=65536,n=30,k=20",
    ];
    for (code, length) in codes.into_iter().flat_map(|code| [0, 2, 446, 1000].map(|length| (code, length))) {
        let (folder, original) = (Folder::new(), random_bytes(1, length));
        let mut encoded = folder.pipe(&format!("encode --code {code} --binary"), original.clone()).expect(0).bytes;
        encoded.iter_mut().rev().step_by(200).for_each(|byte| *byte ^= 0x5a);
        assert_eq!(folder.pipe(&format!("decode --code {code} --binary"), encoded).expect(0).bytes, original, "{code}");
    }
}

#[test]
fn an_error_late_in_the_input_leaves_the_old_output_and_nothing_else() {
    let folder = Folder::new();
    folder.write("in.txt", "1 2 3\n".repeat(30_000) + "1 2 9\n");
    folder.write("out.txt", "precious");
    folder.run("encode --code rs:q=8,n=7,k=3 --input-file in.txt --output out.txt --vcd t.vcd").refused("line 30001");
    assert_eq!((folder.names(), folder.read("out.txt")), (vec!["in.txt".into(), "out.txt".into()], "precious".into()));
}

#[test]
fn an_output_never_replaces_an_input_or_another_output() {
    let folder = Folder::new();
    folder.write("in.txt", "1 2 3\n");
    folder.run("export solomon_5_3 --output c.toml").expect(0);
    folder.run("encode --code rs:q=8,n=7,k=3 --input-file in.txt --output ./in.txt").refused("is an input");
    folder.run("run c.toml --vcd c.toml").refused("is an input");
    folder.run("export c.toml --output c.toml").refused("is an input");
    folder.run("run c.toml --vcd same --output same").refused("written twice");
    folder.run("run c.toml --vcd nowhere/t.vcd").refused("cannot write nowhere/t.vcd");
    assert_eq!((folder.names().len(), folder.read("in.txt")), (2, "1 2 3\n".into()));
}
