//! A design as a replay testbench instantiates it.

use super::Design;
use crate::error::{Result, bail};
use crate::hdl::replay::{Instance, TestPort};
use crate::text::quoted;

impl Design {
    /// Its ports are those of `ports()`, and then the other inputs of the clock.
    pub fn replay_instance(&self, has_early_inputs: bool) -> Result<Instance<'_>> {
        let origin = &self.origin;
        if origin.is_inner_instance {
            bail!(
                "--testbench cannot drive the inner instance {}; give its module as --top, with --param for its \
                 parameters",
                quoted(self.name())
            );
        }
        let port = |name: &str, width: usize, is_input: bool| TestPort {
            name: name.into(),
            width,
            is_input,
            is_clock: self.clock.as_deref() == Some(name),
            is_inverted_clock: false,
            type_mark: (origin.port_types.iter())
                .find(|(known, _)| known.eq_ignore_ascii_case(name))
                .map(|(_, mark)| mark.clone()),
        };
        let mut ports: Vec<TestPort> =
            self.ports().iter().map(|own| port(&own.name, own.width, own.is_input == Some(true))).collect();
        for copy in &self.clocking.copies {
            ports.push(TestPort { is_clock: true, is_inverted_clock: copy.is_inverted, ..port(&copy.name, 1, true) });
        }
        Ok(Instance {
            top: self.name(),
            parameters: &origin.parameters,
            ports,
            acts_on_falling_edge: self.clock_is_falling(),
            has_early_inputs,
        })
    }
}
