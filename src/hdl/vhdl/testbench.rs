//! A self-checking testbench that replays a recorded run, and compares every output in every clock.

use super::{Module, literal, signal};
use crate::hdl::Recording;
use crate::hdl::model::{Port, modules};
use crate::text::joined;
use std::collections::HashMap;

pub fn testbench(recording: &Recording) -> String {
    let mut top: Module = modules(recording.netlist).swap_remove(0);
    let ports = std::mem::take(&mut top.ports);
    let [cycle, errors, text, design, reset_step, clock_step] =
        ["tb_cycle", "tb_errors", "tb_text", "tb_design", "tb_reset", "tb_clock"].map(|name| top.namespace.claim(name));
    let given: HashMap<&String, String> =
        ports.iter().map(|port| (&port.name, top.namespace.claim(&format!("tb_{}", port.name)))).collect();
    let [clock, reset] = &top.clocking;
    let entity = &top.name;
    let (inputs, outputs) = ports.split_at(ports.partition_point(|port| port.is_input));

    let signals: String = ports.iter().map(|port| format!("    {}\n", signal(&port.name, port.bits, 0))).collect();
    let connections = joined(ports.iter().map(|port| format!("{0} => {0}", port.name)), ", ");
    let argument = |port: &Port| {
        format!("{} : {}", given[&port.name], if port.bits == 1 { "std_logic" } else { "std_logic_vector" })
    };
    let arguments = joined(ports.iter().map(argument), "; ");
    // A vector comes in whole hexadecimal digits.
    let sized = |port: &Port| match port.bits {
        1 => given[&port.name].clone(),
        bits => format!("std_logic_vector(resize(unsigned({}), {bits}))", given[&port.name]),
    };
    let applied: String =
        inputs.iter().map(|port| format!("            {} <= {};\n", port.name, sized(port))).collect();
    let comparison = |port: &Port| {
        format!(
            "            if {0} /= {1} then\n                \
             write({text}, \"cycle \" & integer'image({cycle}) & \": {0} is wrong\");\n                \
             writeline(output, {text});\n                {errors} := {errors} + 1;\n            end if;\n",
            port.name,
            sized(port)
        )
    };
    let compared: String = outputs.iter().map(comparison).collect();
    let call = |clock: &Option<Vec<u64>>| {
        let Some(values) = clock else { return format!("{reset_step};") };
        let value = |port: &Port| match port.bits {
            1 => literal(recording.value(values, port.pieces[0]), 1),
            _ => format!("x\"{}\"", recording.hexadecimal(values, port)),
        };
        format!("{clock_step}({});", joined(ports.iter().map(value), ", "))
    };
    let calls = joined(recording.clocks.iter().map(call), "\n        ");
    format!(
        "-- Written by lfsrsim. It prints PASS, or FAIL and then stops with a failure.
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;
use std.textio.all;

entity {entity}_tb is
end entity;

architecture replay of {entity}_tb is
    signal {clock}, {reset} : std_logic := '0';
{signals}begin
    {design} : entity work.{entity} port map ({clock} => {clock}, {reset} => {reset}, {connections});

    process
        variable {cycle}, {errors} : natural := 0;
        variable {text} : line;

        procedure {reset_step} is
        begin
            {reset} <= '1';
            wait for 5 ns;
            {clock} <= '1';
            wait for 5 ns;
            {clock} <= '0';
            {reset} <= '0';
        end procedure;

        -- One clock: the inputs to apply, then the outputs to expect.
        procedure {clock_step}({arguments}) is
        begin
{applied}            wait for 4 ns;
{compared}            wait for 1 ns;
            {clock} <= '1';
            wait for 5 ns;
            {clock} <= '0';
            {cycle} := {cycle} + 1;
        end procedure;
    begin
        {reset_step};
        {calls}
        if {errors} = 0 then
            write({text}, \"PASS: \" & integer'image({cycle}) & \" clocks\");
        else
            write({text}, \"FAIL: \" & integer'image({errors}) & \" wrong values in \" & integer'image({cycle}) & \" clocks\");
        end if;
        writeline(output, {text});
        assert {errors} = 0 severity failure;
        wait;
    end process;
end architecture;
"
    )
}
