//! `--width`, from the command line and in a stranger's simulator.

use crate::support::{Folder, lfsrsim};

#[test]
fn check_values_come_out_at_every_width() {
    for flags in ["1", "4", "8", "12", "24", "64", "72 --whole-words", "1024", "128 --transformed --stages 3"] {
        for (code, check) in
            [("crc-32", "0xcbf43926"), ("crc-32/bzip2", "0xfc891918"), ("crc-82/darc", "0x9ea83f625023801fd612")]
        {
            let ran = lfsrsim(&format!("encode --code {code} --text 123456789 --width {flags}")).expect(0);
            assert_eq!(ran.out.trim(), check, "{code} {flags}");
        }
    }
}

#[test]
fn a_message_longer_than_a_chunk_fills_every_word() {
    let folder = Folder::new();
    let message: Vec<u8> = (0..50_001u32).map(|i| (i * 7 % 253) as u8).collect();
    let crc = |flags: &str| {
        folder.pipe(&format!("encode --code crc-32 --binary --json {flags}"), message.clone()).expect(0).json()["frames"][0]["crc"].clone()
    };
    assert!(crc("--reference").is_string());
    assert_eq!(crc("--width 40"), crc("--reference"));
}

#[test]
fn what_has_no_look_ahead_form_is_refused() {
    for (line, cause) in [
        ("encode --code crc-32 --width 64 --whole-words --text 123456789", "multiple of 64 bits"),
        ("encode --code crc-15/can --width 16 --bits --input 1011", "multiple of 8 bits"),
        ("info systematic-encoder --code kp4 --width 64", "try --width 60"),
        ("info systematic-encoder --code dvb --width 64 --whole-words", "k = 188"),
        ("info systematic-encoder --code dvb --width 32 --stages 1", "for CRCs and syndromes"),
        ("info systematic-encoder --code pdf417:n=12,k=4 --width 20", "2^m"),
        ("info ribm-decoder --code dvb --width 32", "--parallel"),
        ("info rs_15_11 --width 16", "finished circuit"),
    ] {
        lfsrsim(line).refused(cause);
    }
}

#[test]
fn info_stays_short() {
    for flags in ["--width 1024", "--parallel 64"] {
        let text = lfsrsim(&format!("info crc --code crc-32 {flags}")).expect(0).out;
        assert!(text.len() < 3000, "{text}");
    }
}

/// A bench that knows only the manual. Each word is its data, its keep and its last; what comes out is printed.
fn through_icarus(circuit: &str, out_bits: usize, words: &[(u128, u16)]) -> Vec<String> {
    let folder = Folder::new();
    folder.run(&format!("export {circuit} --output d.v")).expect(0);
    let design = folder.read("d.v");
    let module = design.split("\nmodule ").nth(1).unwrap().split(' ').next().unwrap();
    let send = |(index, (data, keep)): (usize, &(u128, u16))| {
        format!(
            "data <= 128'h{data:x}; keep <= {keep}; last <= {}; valid <= 1; @(posedge clk); while (!ready) @(posedge clk);\n",
            u8::from(index + 1 == words.len())
        )
    };
    let sends: String = words.iter().enumerate().map(send).collect();
    folder.write("b.v", format!(
        "module b; reg clk = 0, valid = 0, last = 0; reg [127:0] data; reg [15:0] keep; wire ready, given; wire [{}:0] out;
        {module} d(.clk(clk), .rst(1'b0), .s_axis_tdata(data), .s_axis_tkeep(keep), .s_axis_tlast(last), .s_axis_tvalid(valid),
            .s_axis_tready(ready), .m_axis_tdata(out), .m_axis_tvalid(given), .m_axis_tready(1'b1));
        always #5 clk = !clk;
        always @(posedge clk) if (given) $display(\"%h\", out);
        initial begin @(posedge clk);\n{sends}valid <= 0; #200 $finish(0); end endmodule", out_bits - 1));
    folder.tool("iverilog -o sim d.v b.v");
    folder.tool("vvp -n sim").lines().filter(|line| !line.contains(' ')).map(String::from).collect()
}

#[test]
#[ignore = "needs Icarus"]
fn the_ports_are_laid_out_as_the_manual_says() {
    let digits = [(0x34333231, 15), (0x38373635, 15), (0xdeadbe39, 1)];
    assert_eq!(through_icarus("crc --code crc-32 --width 32", 32, &digits), ["cbf43926"]);
    assert_eq!(through_icarus("crc --code crc-32/bzip2 --width 32", 32, &digits), ["fc891918"]);
    assert_eq!(
        through_icarus("crc --code crc-82/darc --width 128", 82, &[(0xff39_3837_3635_3433_3231, 0x1ff)]),
        ["09ea83f625023801fd612"]
    );
    // Data Matrix's "123456": 142 164 186, and then 114 25 5 88 102.
    let codeword = through_icarus("systematic-encoder --code datamatrix:n=8,k=3 --width 32", 32, &[(0x55baa48e, 7)]);
    assert_eq!(codeword, ["72baa48e", "66580519"]);
}

#[test]
#[ignore = "needs Yosys"]
fn words_of_awkward_widths_are_proved_when_read_back() {
    let folder = Folder::new();
    for circuit in [
        "--code rs:q=8,n=7,k=3 --width 12",
        "--code rs:q=8,n=7,k=3 --width 24",
        "--code bch:n=15,k=7 --width 8",
        "--code crc-16/xmodem --width 12",
        "--code crc-16/arc --width 12",
        "--code crc-8 --width 7",
        "crc-checker --code crc-8 --width 16",
    ] {
        folder.run(&format!("export {circuit} --output d.v")).expect(0);
        assert_eq!(folder.run("check d.v --json").json()["verdict"], "proved", "{circuit}");
    }
}

#[test]
#[ignore = "needs Yosys"]
fn a_word_that_changes_while_it_waits_fails_in_any_format() {
    let folder = Folder::new();
    folder.run("export --code rs:q=8,n=7,k=3 --width 6 --output right.toml").expect(0);
    for (port, meanwhile) in [("m_axis_tkeep", 3), ("m_axis_tdata", 0)] {
        let driver = format!("{port} = \"");
        folder.write(
            "d.toml",
            folder.read("right.toml").replace(&driver, &format!("{driver}!m_axis_tready ? {meanwhile} : ")),
        );
        folder.run("export d.toml --output d.v").expect(0);
        for file in ["d.toml", "d.v"] {
            let report = folder.run(&format!("check {file}")).expect(1).out;
            assert!(report.contains(&format!("signal {port}: changed before")), "{report}");
            assert!(!report.contains("leave the algebra"), "{report}");
        }
    }
}
