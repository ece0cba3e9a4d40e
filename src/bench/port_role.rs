//! The one table of what a port can be for.

use crate::netlist::split_number;

/// In the order in which roles choose their ports when those are found by name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum PortRole {
    Clock,
    Reset,
    /// Loads `Seed`.
    Load,
    Erased,
    Last,
    /// Marks or precedes a frame's first symbol, or clears a CRC.
    Start,
    Valid,
    /// A clock enable beside a valid.
    Enable,
    /// 1 from the end of a message while its parity or CRC is due.
    Parity,
    Ready,
    /// A frame may begin.
    Idle,
    OutValid,
    OutReady,
    Failed,
    /// These mark an output frame's last and first symbols.
    OutLast,
    OutFirst,
    /// 1 for a clock when a frame is over. A decoder's flags count then.
    Done,
    Seed,
    /// A bit for each byte or symbol of the data that counts.
    Keep,
    /// How many of them do.
    Count,
    OutKeep,
    /// The two sides of a next-state function.
    StateIn,
    StateOut,
    /// Where an error is, from a decoder that lists its errors.
    ErrorPosition,
    Data,
    OutData,
    /// This symbol was in error or erased.
    Corrected,
    /// How many were.
    Errors,
}

pub struct PortSpec {
    pub role: PortRole,
    /// Its names for `--port`. The first is its own.
    pub names: &'static [&'static str],
    pub is_input: bool,
    /// It is one bit wide.
    pub is_flag: bool,
    /// A circuit file may have a port of this name, or lanes of them numbered from 0.
    pub in_circuits: bool,
    /// Words in a port's name that suggest it.
    pub cues: &'static str,
}

const fn input(role: PortRole, names: &'static [&'static str], cues: &'static str) -> PortSpec {
    PortSpec { role, names, is_input: true, is_flag: true, in_circuits: false, cues }
}

const fn output(role: PortRole, names: &'static [&'static str], cues: &'static str) -> PortSpec {
    PortSpec { is_input: false, ..input(role, names, cues) }
}

impl PortSpec {
    const fn word(self) -> PortSpec {
        PortSpec { is_flag: false, ..self }
    }

    const fn also_in_circuits(self) -> PortSpec {
        PortSpec { in_circuits: true, ..self }
    }
}

const TABLE: &[PortSpec] = {
    use PortRole::*;
    &[
        input(Clock, &["clock", "clk"], "clk clock aclk sysclk"),
        input(
            Reset,
            &["reset", "rst", "reset_n", "rst_n"],
            "rst reset rstn resetn nrst nreset arst arstn areset aresetn srst sclr rstb resetb",
        ),
        input(Load, &["load"], "seed load ld"),
        input(Erased, &["in_erased", "erased", "erasure"], "erased erasure erase eras").also_in_circuits(),
        input(Last, &["in_last", "last"], "last tlast eop eof endofpacket end").also_in_circuits(),
        input(
            Start,
            &["start", "clear", "init"],
            "start sop sof first init initialize initialise clear clr sync startofpacket",
        ),
        input(Valid, &["in_valid", "valid"], "valid vld val dv tvalid stb strobe nd en enable ena ce we wr load shift")
            .also_in_circuits(),
        input(Enable, &["enable"], "en enable ena ce cen clken"),
        input(Parity, &["parity"], "parity par check chk shift sel msg message"),
        output(Ready, &["in_ready", "ready"], "ready rdy tready rfd").also_in_circuits(),
        output(Idle, &["idle"], "idle busy rfd"),
        output(OutValid, &["out_valid"], "valid vld val dv tvalid stb strobe en enable ceo").also_in_circuits(),
        input(OutReady, &["out_ready"], "ready rdy tready consume").also_in_circuits(),
        output(Failed, &["out_failed", "failed"], "fail failed failure uncorrectable uncorr ded double")
            .also_in_circuits(),
        output(OutLast, &["out_last"], "last tlast eop eof endofpacket end"),
        output(OutFirst, &["out_first"], "sop sof first startofpacket start begin begins"),
        output(Done, &["out_done"], "done eof finish finished complete"),
        input(Seed, &["seed"], "seed").word(),
        input(Keep, &["in_keep", "keep"], "keep tkeep").word(),
        input(Count, &["in_count", "count"], "empty nbytes bytes count cnt len length size num mod rem").word(),
        output(OutKeep, &["out_keep"], "keep tkeep").word(),
        input(StateIn, &["state_in"], "").word(),
        output(StateOut, &["state_out"], "").word(),
        output(ErrorPosition, &["error_position"], "pos position positions loc location locations").word(),
        input(Data, &["in_data", "data", "data_in", "din", "in"], "in i din input sink msg message s data dat d")
            .word()
            .also_in_circuits(),
        output(OutData, &["out_data", "data_out", "dout", "out", "crc"], "crc lfsr prbs q").word().also_in_circuits(),
        output(Corrected, &["out_corrected"], "corrected").also_in_circuits(),
        output(Errors, &["out_errors"], "errors err errs error nerr corrected").word().also_in_circuits(),
    ]
};

impl PortRole {
    pub const COUNT: usize = TABLE.len();

    pub fn all() -> impl Iterator<Item = &'static PortSpec> + Clone {
        TABLE.iter()
    }

    pub fn spec(self) -> &'static PortSpec {
        &TABLE[self as usize]
    }

    pub fn named(name: &str) -> Option<PortRole> {
        PortRole::all().find(|spec| spec.names.contains(&name)).map(|spec| spec.role)
    }

    pub fn name(self) -> &'static str {
        self.spec().names[0]
    }

    /// The role of a circuit's port, such as `in_data` or `in_data3`.
    pub fn of_circuit_port(name: &str) -> Option<PortRole> {
        let (stem, _) = split_number(name);
        PortRole::all().find(|spec| spec.in_circuits && spec.names[0] == stem).map(|spec| spec.role)
    }
}

#[test]
fn the_table_is_in_the_order_of_the_roles() {
    assert!(PortRole::all().enumerate().all(|(place, spec)| spec.role as usize == place));
}
