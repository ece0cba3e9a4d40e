//! The work to be timed, and Verilator's models for it.

use crate::measure::{Folder, lfsrsim, quoted};

pub struct Work {
    pub command: &'static str,
    pub code: &'static str,
    /// For `export`, and for `command`.
    pub build_flags: &'static str,
    pub input_flags: &'static str,
    pub frame_bytes: usize,
    harness: &'static str,
    defines: &'static str,
}

pub const RS_ENCODER: Work = Work {
    command: "encode",
    code: "rs:q=256,n=255,k=223",
    build_flags: "systematic-encoder",
    input_flags: "",
    frame_bytes: 223,
    harness: "harness.cpp",
    defines: "-DOUT_SYMBOLS=255 -DKEPT=255",
};
pub const BARE_ENCODER: Work = Work { harness: "bare_harness.cpp", ..RS_ENCODER };
pub const RS_DECODER: Work = Work {
    command: "decode",
    build_flags: "ribm-decoder --no-erasures",
    frame_bytes: 255,
    defines: "-DOUT_SYMBOLS=255 -DKEPT=223",
    ..RS_ENCODER
};
pub const SOLOMON: Work = Work {
    code: "solomon:m=8,e=16",
    build_flags: "solomon-encoder",
    frame_bytes: 225,
    defines: "-DOUT_SYMBOLS=257 -DKEPT=257",
    ..RS_ENCODER
};
pub const CRC: Work = Work {
    code: "crc-32/iso-hdlc",
    build_flags: "crc",
    input_flags: "--frame-length 64",
    frame_bytes: 64,
    defines: "-DOUT_SYMBOLS=32 -DBIT_SERIAL",
    ..RS_ENCODER
};
const SHORT_WIDE_CRC: Work = Work {
    build_flags: "crc --width 64",
    input_flags: "--width 64 --frame-length 64",
    harness: "axi_harness.cpp",
    ..CRC
};
pub const WIDE_CRC: [Work; 2] =
    [SHORT_WIDE_CRC, Work { input_flags: "--width 64 --frame-length 1500", frame_bytes: 1500, ..SHORT_WIDE_CRC }];

/// A file in benches/peers, as a word of a command.
pub fn source(name: &str) -> String {
    quoted(&format!("{}/benches/peers/{name}", env!("CARGO_MANIFEST_DIR")))
}

impl Work {
    /// Writes `input`: random messages, or for a decoder codewords with 16 errors each.
    pub fn prepare(&self, folder: &Folder, frames: usize) {
        if self.command == "encode" {
            return folder.write_random("input", frames * self.frame_bytes);
        }
        RS_ENCODER.prepare(folder, frames);
        folder.run(&RS_ENCODER.ours(""));
        let (mut words, mut rng) = (folder.read("ours"), fastrand::Rng::with_seed(2));
        for word in words.chunks_mut(self.frame_bytes) {
            rng.choose_multiple(0..word.len(), 16).into_iter().for_each(|place| word[place] ^= rng.u8(1..));
        }
        folder.write("input", words);
    }

    pub fn ours(&self, flags: &str) -> String {
        let Work { command, code, input_flags, .. } = self;
        lfsrsim(&format!("{command} --code {code} --binary {input_flags} --input-file input --output ours {flags}"))
    }

    pub fn export(&self, folder: &Folder, name: &str) {
        folder.run(&lfsrsim(&format!("export {} --code {} --output {name}", self.build_flags, self.code)));
    }

    /// The command that builds `verilog` in the folder `model`.
    pub fn build_command(&self, model: &str, verilog: &str, flags: &str) -> String {
        format!(
            "verilator --cc --exe --build -O3 --x-assign fast --x-initial fast -MAKEFLAGS OPT_FAST=-O3 -Wno-fatal \
             -CFLAGS '-march=native -DIN_BYTES={} {}' --prefix Vtop --Mdir {model} {flags} {verilog} {}",
            self.frame_bytes,
            self.defines,
            source(self.harness)
        )
    }

    /// Builds a model, and returns the command that runs it.
    pub fn verilated(&self, folder: &Folder, model: &str, verilog: &str, flags: &str) -> String {
        folder.run(&self.build_command(model, verilog, flags));
        format!("{model}/Vtop input theirs trace.vcd")
    }
}

/// What solomon_packed.v reads.
pub fn write_solomon_constants(folder: &Folder) {
    let (json, _) = folder.run(&lfsrsim(&format!("info --code {} --json", SOLOMON.code)));
    let info: serde_json::Value = serde_json::from_str(&json).expect("info prints JSON");
    let bits = |row: &serde_json::Value| row.to_string().replace(['[', ',', ']'], "") + "\n";
    let rows: String = info["U"].as_array().into_iter().flatten().map(bits).collect();
    folder.write("constants.mem", rows + &bits(&info["g"])[1..]);
}

/// In GF(256).
fn times(a: u32, b: u32) -> u32 {
    (0..8).rev().fold(0, |p, bit| (p << 1) ^ (0x11d * (p >> 7)) ^ (a * (b >> bit & 1)))
}

/// An RS(255,223) encoder as people write one: no handshake, and each multiplier as the rows of its matrix under masks.
pub fn bare_encoder() -> String {
    let mut generator = vec![1];
    for root in std::iter::successors(Some(2), |&root| Some(times(root, 2))).take(32) {
        generator.insert(0, 0);
        (1..generator.len()).for_each(|power| generator[power - 1] ^= times(generator[power], root));
    }
    let stage = |(stage, &tap): (usize, &u32)| {
        let rows = (0..8).map(|bit| format!("({{8{{feedback[{bit}]}}}} & 8'd{})", times(tap, 1 << bit)));
        let terms: Vec<String> =
            stage.checked_sub(1).map(|before| format!("r{before}")).into_iter().chain(rows).collect();
        format!("        r{stage} <= {};\n", terms.join(" ^ "))
    };
    let registers: String = (0..32).map(|stage| format!(", r{stage} = 0")).collect();
    let stages: String = generator[..32].iter().enumerate().map(stage).collect();
    format!(
        "module bare (input clk, input [7:0] din, output [7:0] dout);
    reg [7:0] place = 0{registers};
    wire [7:0] feedback = place < 223 ? din ^ r31 : 8'd0;
    assign dout = place < 223 ? din : r31;
    always @(posedge clk) begin
        place <= place == 254 ? 8'd0 : place + 8'd1;
{stages}    end
endmodule
"
    )
}

/// Exported Verilog over GF(256), with every multiplier turned into a look-up in one table of products.
pub fn with_product_tables(folder: &Folder, verilog: &str) -> String {
    folder.write(
        "products.mem",
        (0..1 << 16).map(|pair| format!("{:x}\n", times(pair >> 8, pair & 255))).collect::<String>(),
    );
    let table =
        "\n);\n    reg [7:0] products [0:65535];\n    initial $readmemh(\"products.mem\", products);\n    function";
    let rewritten = |part: &str| {
        let Some((before, function)) = part.split_once("function [7:0] gf256_") else { return part.to_string() };
        let (header, body) = function.split_once(';').expect("a function has a header");
        let name = header.split('(').next().unwrap_or_default();
        // A constant multiplier's first row is its constant.
        let factor =
            if name == "mul" { Some("y_") } else { body.split("& ").nth(1).and_then(|row| row.split(')').next()) };
        format!(
            "{before}function [7:0] gf256_{header}; gf256_{name} = products[{{{}, x_}}]; endfunction",
            factor.expect("a row")
        )
    };
    verilog.replace("\n);\n    function", table).split_inclusive("endfunction").map(rewritten).collect()
}
