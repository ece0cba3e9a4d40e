//! The replay in VHDL-93.

use super::{ABOUT, Instance, Recording, Step, TestPort, harmless, steps};
use crate::error::{Result, bail};
use crate::text::{joined, quoted};

const SCALARS: [&str; 3] = ["std_logic", "std_ulogic", "bit"];
const VECTORS: [&str; 5] = ["std_logic_vector", "std_ulogic_vector", "bit_vector", "unsigned", "signed"];

fn type_of(port: &TestPort) -> Result<String> {
    match port.type_mark.as_deref().unwrap_or_default() {
        mark if SCALARS.contains(&mark) => Ok(mark.into()),
        mark if VECTORS.contains(&mark) => Ok(format!("{mark}({} downto 0)", port.width as i64 - 1)),
        mark => {
            bail!("--testbench takes ports of bits and vectors of bits, and {} is {}", quoted(&port.name), quoted(mark))
        }
    }
}

pub fn vhdl(instance: &Instance, recording: &Recording) -> Result<String> {
    let ports = &instance.ports;
    let literal =
        |port: usize, bits: &str| match SCALARS.contains(&ports[port].type_mark.as_deref().unwrap_or_default()) {
            true => format!("'{bits}'"),
            false => format!("\"{bits}\""),
        };
    let [active, idle] = [true, false].map(|is_active| u8::from(is_active != instance.acts_on_falling_edge));
    let mut declarations = String::new();
    for (index, port) in ports.iter().enumerate() {
        let first =
            if port.is_clock { format!(" := '{}'", idle ^ u8::from(port.is_inverted_clock)) } else { String::new() };
        declarations += &format!("    signal p{index} : {}{first}; -- {}\n", type_of(port)?, harmless(&port.name));
    }
    let step = |step: Step| match step {
        Step::Apply { port, bits } => format!("p{port} <= {};", literal(port, &bits)),
        Step::Settle => "settle;".into(),
        Step::Edge => "tick;".into(),
        Step::Compare { port, bits } => {
            let is_vector = ports[port].width > 1 || literal(port, "").starts_with('"');
            let other = match is_vector {
                true => format!("p{port} /= {}", literal(port, &bits)),
                false => format!("p{port} = not {}", literal(port, &bits)),
            };
            format!("if {other} then differs := true; end if;")
        }
        Step::Expect { port, cycle, mask, bits } => format!(
            "\n        if not ((p{port} and {}) = {}) then wrong := wrong + 1; say(\"cycle {cycle}: {} should be {bits}\"); end if;",
            literal(port, &mask),
            literal(port, &bits),
            harmless(&ports[port].name)
        ),
    };
    let clocks = joined(
        steps(instance, recording).into_iter().map(|steps| joined(steps.into_iter().map(step), " ")),
        "\n        ",
    );
    let generics = joined(instance.parameters.iter().map(|(name, value)| format!("{name} => {value}")), ", ");
    let generics = if generics.is_empty() { generics } else { format!("generic map ({generics}) ") };
    let connections = joined(ports.iter().enumerate().map(|(index, port)| format!("{} => p{index}", port.name)), ", ");
    let set = |level: u8| {
        let clocks = ports.iter().enumerate().filter(|(_, port)| port.is_clock);
        joined(clocks.map(|(index, port)| format!("p{index} <= '{}'; ", level ^ u8::from(port.is_inverted_clock))), "")
    };
    let (settle, tick) = match instance.has_early_inputs {
        true => (
            format!("wait for 40 ns; {}wait for 40 ns;", set(idle)),
            format!("wait for 10 ns; {}wait for 10 ns;", set(active)),
        ),
        false => (
            "wait for 30 ns;".into(),
            format!("wait for 10 ns; {}wait for 50 ns; {}wait for 10 ns;", set(active), set(idle)),
        ),
    };
    let top = instance.top;
    let fault = harmless(&recording.fault);
    let differs = recording.misbehaving.is_none();
    Ok(format!(
        "-- {ABOUT}
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;
use std.textio.all;

entity lfsrsim_replay is
end entity;

architecture replay of lfsrsim_replay is
{declarations}begin
    dut : entity work.{top} {generics}port map ({connections});

    process
        variable wrong : natural := 0;
        variable differs : boolean := {differs};
        procedure settle is begin {settle} end procedure;
        procedure tick is begin {tick} end procedure;
        procedure say(text : string) is
            variable said : line;
        begin
            write(said, text);
            writeline(output, said);
        end procedure;
    begin
        {clocks}
        if wrong /= 0 then say(\"FAIL: \" & integer'image(wrong) & \" wrong values\");
        elsif not differs then say(\"FAIL: as before, {fault}\");
        else say(\"PASS\");
        end if;
        wait;
    end process;
end architecture;
"
    ))
}
