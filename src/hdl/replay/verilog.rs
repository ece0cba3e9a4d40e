//! The replay in Verilog-2005.

use super::{ABOUT, Instance, Recording, Step, TestPort, harmless, steps};
use crate::text::{identifier, joined};

/// As an escaped identifier, which any name without white space can be.
fn escaped(name: &str) -> String {
    format!("\\{} ", name.replace(char::is_whitespace, "_"))
}

pub fn verilog(instance: &Instance, recording: &Recording) -> String {
    let ports = &instance.ports;
    let signal = |port: usize| format!("p{port}_{}", identifier(&ports[port].name));
    let literal = |bits: &str| format!("{}'b{bits}", bits.len());
    let [active, idle] = [true, false].map(|is_active| u8::from(is_active != instance.acts_on_falling_edge));
    let declaration = |(index, port): (usize, &TestPort)| match port.is_clock {
        true => format!("    wire {} = {}clock;\n", signal(index), if port.is_inverted_clock { "~" } else { "" }),
        false => format!(
            "    {} [{}:0] {};\n",
            if port.is_input { "reg" } else { "wire" },
            port.width.max(1) - 1,
            signal(index)
        ),
    };
    let step = |step: Step| match step {
        Step::Apply { port, bits } => format!("{} = {};", signal(port), literal(&bits)),
        Step::Settle => "settle;".into(),
        Step::Edge => "tick;".into(),
        Step::Compare { port, bits } => format!("if ({} != {}) differs = 1;", signal(port), literal(&bits)),
        Step::Expect { port, cycle, mask, bits } => {
            let shown = format!("{} & {}", signal(port), literal(&mask));
            let (name, wanted) = (harmless(&ports[port].name), literal(&bits));
            format!(
                "\n        if (({shown}) !== {wanted}) begin wrong = wrong + 1; \
                 $display(\"cycle {cycle}: {name} is %h, expected %h\", {shown}, {wanted}); end"
            )
        }
    };
    let clocks = joined(
        steps(instance, recording).into_iter().map(|steps| joined(steps.into_iter().map(step), " ")),
        "\n        ",
    );
    let parameters =
        joined(instance.parameters.iter().map(|(name, value)| format!(".{}({value})", escaped(name))), ", ");
    let parameters = if parameters.is_empty() { parameters } else { format!("#({parameters}) ") };
    let connections = joined(
        ports.iter().enumerate().map(|(index, port)| format!(".{}({})", escaped(&port.name), signal(index))),
        ", ",
    );
    let declarations = joined(ports.iter().enumerate().map(declaration), "");
    let (settle, tick) = match instance.has_early_inputs {
        true => (format!("#40 clock = {idle}; #40;"), format!("#10 clock = {active}; #10;")),
        false => ("#30;".into(), format!("#10 clock = {active}; #50 clock = {idle}; #10;")),
    };
    let top = escaped(instance.top);
    let fault = harmless(&recording.fault);
    let differs = u8::from(recording.misbehaving.is_none());
    format!(
        "// {ABOUT}
// With +vcd it writes replay.vcd.
`timescale 1ns / 1ps
module lfsrsim_replay;
    reg clock = {idle};
{declarations}    integer wrong = 0;
    reg differs = {differs};

    {top}{parameters}dut ({connections});

    task settle; begin {settle} end endtask
    task tick; begin {tick} end endtask

    initial begin
        if ($test$plusargs(\"vcd\")) begin $dumpfile(\"replay.vcd\"); $dumpvars(0, lfsrsim_replay); end
        #10;
        {clocks}
        if (wrong != 0) $display(\"FAIL: %0d wrong values\", wrong);
        else if (!differs) $display(\"FAIL: as before, {fault}\");
        else $display(\"PASS\");
        $finish;
    end
endmodule
"
    )
}
