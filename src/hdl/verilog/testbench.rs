//! A self-checking testbench that replays a recorded run, and compares every output in every clock.

use super::{literal, modules, range};
use crate::bench::Sample;
use crate::netlist::{Net, Netlist};
use crate::text::joined;
use std::collections::HashMap;

pub struct Testbench<'a> {
    netlist: &'a Netlist,
    /// The inputs, then the outputs.
    ports: Vec<Net>,
    /// The values of the ports in each clock, and nothing for a reset.
    calls: Vec<Option<String>>,
}

impl<'a> Testbench<'a> {
    pub fn new(netlist: &'a Netlist) -> Testbench<'a> {
        Testbench { netlist, ports: netlist.inputs().chain(netlist.outputs().iter().copied()).collect(), calls: vec![] }
    }

    pub fn cycle(&mut self, sample: &Sample) {
        if sample.after_reset && !self.calls.is_empty() {
            self.calls.push(None);
        }
        let value = |net: &Net| literal(sample.values[net.index()], self.netlist[*net].ty.bits());
        self.calls.push(Some(joined(self.ports.iter().map(value), ", ")));
    }

    pub fn source(&self) -> String {
        let netlist = self.netlist;
        let mut top = modules(netlist).swap_remove(0);
        // No name of the bench's may hide a port's, or another of its own.
        let [cycle, errors, design, reset_task, clock_task] =
            ["tb_cycle", "tb_errors", "tb_design", "tb_reset", "tb_clock"].map(|name| top.namespace.claim(name));
        let given: HashMap<Net, String> =
            self.ports.iter().map(|net| (*net, top.namespace.claim(&format!("tb_{}", top.names[net])))).collect();
        let [clock, reset] = &top.clocking;
        let module = &top.name;
        let (inputs, outputs) = self.ports.split_at(netlist.inputs().count());
        let lines = |nets: &[Net], separator: &str, line: &dyn Fn(&str, &str, String) -> String| {
            joined(nets.iter().map(|net| line(&top.names[net], &given[net], range(&netlist[*net].ty))), separator)
        };
        let registers = lines(inputs, "", &|name, _, range| format!("    reg {range}{name} = 0;\n"));
        let wires = lines(outputs, "", &|name, _, range| format!("    wire {range}{name};\n"));
        let connections = lines(&self.ports, ", ", &|name, _, _| format!(".{name}({name})"));
        let arguments = lines(&self.ports, ", ", &|_, given, range| format!("input {range}{given}"));
        let applied = lines(inputs, "", &|name, given, _| format!("            {name} = {given};\n"));
        let compared = lines(outputs, "", &|name, given, _| {
            format!(
                "            if ({name} !== {given}) begin\n                \
                 $display(\"cycle %0d: {name} is %0d, expected %0d\", {cycle}, {name}, {given});\n                \
                 {errors} = {errors} + 1;\n            end\n"
            )
        });
        let call = |values: &Option<String>| {
            values.as_ref().map_or(format!("{reset_task};"), |values| format!("{clock_task}({values});"))
        };
        let calls = joined(self.calls.iter().map(call), "\n        ");
        format!(
            "// Written by lfsrsim. It prints PASS or FAIL. With +vcd it writes {module}_tb.vcd.
module {module}_tb;
    reg {clock} = 0;
    reg {reset} = 0;
{registers}{wires}    integer {cycle} = 0;
    integer {errors} = 0;

    {module} {design} (.{clock}({clock}), .{reset}({reset}), {connections});

    task {reset_task};
        begin
            {reset} = 1;
            #5 {clock} = 1;
            #5 {clock} = 0;
            {reset} = 0;
        end
    endtask

    // One clock: the inputs to apply, then the outputs to expect.
    task {clock_task}({arguments});
        begin
{applied}            #4;
{compared}            #1 {clock} = 1;
            #5 {clock} = 0;
            {cycle} = {cycle} + 1;
        end
    endtask

    initial begin
        if ($test$plusargs(\"vcd\")) begin
            $dumpfile(\"{module}_tb.vcd\");
            $dumpvars(0, {module}_tb);
        end
        {reset_task};
        {calls}
        if ({errors} == 0) $display(\"PASS: %0d clocks\", {cycle});
        else $display(\"FAIL: %0d wrong values in %0d clocks\", {errors}, {cycle});
        $finish;
    end
endmodule
"
        )
    }
}
