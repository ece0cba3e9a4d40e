//! A self-checking testbench that replays a recorded run, and compares every output in every clock.

use super::{literal, modules, range};
use crate::bench::Sample;
use crate::netlist::{Net, Netlist};
use crate::text::joined;

pub struct Testbench<'a> {
    netlist: &'a Netlist,
    /// The inputs, then the outputs.
    ports: Vec<Net>,
    calls: Vec<String>,
}

impl<'a> Testbench<'a> {
    pub fn new(netlist: &'a Netlist) -> Testbench<'a> {
        Testbench { netlist, ports: netlist.inputs().chain(netlist.outputs().iter().copied()).collect(), calls: vec![] }
    }

    pub fn cycle(&mut self, sample: &Sample) {
        if sample.after_reset && !self.calls.is_empty() {
            self.calls.push("tb_reset;".into());
        }
        self.calls.push(format!(
            "tb_clock({});",
            joined(
                self.ports.iter().map(|net| literal(sample.values[net.index()], self.netlist[*net].ty.bits())),
                ", "
            )
        ));
    }

    pub fn source(&self) -> String {
        let (netlist, top) = (self.netlist, modules(self.netlist).swap_remove(0));
        let ([clock, reset], module) = (&top.clocking, &top.name);
        let (inputs, outputs) = self.ports.split_at(netlist.inputs().count());
        let lines = |nets: &[Net], separator: &str, line: &dyn Fn(&str, String) -> String| {
            joined(nets.iter().map(|net| line(&top.names[net], range(&netlist[*net].ty))), separator)
        };
        let registers = lines(inputs, "", &|name, range| format!("    reg {range}{name} = 0;\n"));
        let wires = lines(outputs, "", &|name, range| format!("    wire {range}{name};\n"));
        let connections = lines(&self.ports, ", ", &|name, _| format!(".{name}({name})"));
        let arguments = lines(&self.ports, ", ", &|name, range| format!("input {range}tb_{name}"));
        let applied = lines(inputs, "", &|name, _| format!("            {name} = tb_{name};\n"));
        let compared = lines(outputs, "", &|name, _| {
            format!(
                "            if ({name} !== tb_{name}) begin\n                \
                 $display(\"cycle %0d: {name} is %0d, expected %0d\", tb_cycle, {name}, tb_{name});\n                \
                 tb_errors = tb_errors + 1;\n            end\n"
            )
        });
        let calls = self.calls.join("\n        ");
        format!(
            "// Written by lfsrsim. It prints PASS or FAIL. With +vcd it writes {module}_tb.vcd.
module {module}_tb;
    reg {clock} = 0;
    reg {reset} = 0;
{registers}{wires}    integer tb_cycle = 0;
    integer tb_errors = 0;

    {module} tb_design (.{clock}({clock}), .{reset}({reset}), {connections});

    task tb_reset;
        begin
            {reset} = 1;
            #5 {clock} = 1;
            #5 {clock} = 0;
            {reset} = 0;
        end
    endtask

    // One clock: the inputs to apply, then the outputs to expect.
    task tb_clock({arguments});
        begin
{applied}            #4;
{compared}            #1 {clock} = 1;
            #5 {clock} = 0;
            tb_cycle = tb_cycle + 1;
        end
    endtask

    initial begin
        if ($test$plusargs(\"vcd\")) begin
            $dumpfile(\"{module}_tb.vcd\");
            $dumpvars(0, {module}_tb);
        end
        tb_reset;
        {calls}
        if (tb_errors == 0) $display(\"PASS: %0d clocks\", tb_cycle);
        else $display(\"FAIL: %0d wrong values in %0d clocks\", tb_errors, tb_cycle);
        $finish;
    end
endmodule
"
        )
    }
}
