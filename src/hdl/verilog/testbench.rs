//! A self-checking testbench that replays a recorded run, and compares every output in every clock.

use super::{Module, literal, range};
use crate::hdl::Recording;
use crate::hdl::model::{Port, modules};
use crate::text::joined;
use std::collections::HashMap;

pub fn testbench(recording: &Recording) -> String {
    let netlist = recording.netlist;
    let mut top: Module = modules(netlist).swap_remove(0);
    let ports = std::mem::take(&mut top.ports);
    // No name of the bench's may hide a port's, or another of its own.
    let [cycle, errors, design, reset_task, clock_task] =
        ["tb_cycle", "tb_errors", "tb_design", "tb_reset", "tb_clock"].map(|name| top.namespace.claim(name));
    let given: HashMap<&String, String> =
        ports.iter().map(|port| (&port.name, top.namespace.claim(&format!("tb_{}", port.name)))).collect();
    let [clock, reset] = &top.clocking;
    let module = &top.name;
    let (inputs, outputs) = ports.split_at(ports.partition_point(|port| port.is_input));
    let lines = |ports: &[Port], separator: &str, line: &dyn Fn(&str, &str, String) -> String| {
        joined(ports.iter().map(|port| line(&port.name, &given[&port.name], range(port.bits))), separator)
    };
    let registers = lines(inputs, "", &|name, _, range| format!("    reg {range}{name} = 0;\n"));
    let wires = lines(outputs, "", &|name, _, range| format!("    wire {range}{name};\n"));
    let connections = lines(&ports, ", ", &|name, _, _| format!(".{name}({name})"));
    let arguments = lines(&ports, ", ", &|_, given, range| format!("input {range}{given}"));
    let applied = lines(inputs, "", &|name, given, _| format!("            {name} = {given};\n"));
    let compared = lines(outputs, "", &|name, given, _| {
        format!(
            "            if ({name} !== {given}) begin\n                \
             $display(\"cycle %0d: {name} is %0d, expected %0d\", {cycle}, {name}, {given});\n                \
             {errors} = {errors} + 1;\n            end\n"
        )
    });
    let call = |clock: &Option<Vec<u64>>| {
        let Some(values) = clock else { return format!("{reset_task};") };
        let value = |port: &Port| match port.pieces[..] {
            [net] => literal(recording.value(values, net), port.bits),
            _ => format!("{}'h{}", port.bits, recording.hexadecimal(values, port)),
        };
        format!("{clock_task}({});", joined(ports.iter().map(value), ", "))
    };
    let calls = joined(recording.clocks.iter().map(call), "\n        ");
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
