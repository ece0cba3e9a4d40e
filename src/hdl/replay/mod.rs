//! A testbench that replays a recorded run on someone else's design, and prints FAIL or PASS.

mod verilog;
mod vhdl;

pub use verilog::verilog;
pub use vhdl::vhdl;

pub struct TestPort {
    pub name: String,
    pub width: usize,
    pub is_input: bool,
    pub is_clock: bool,
    /// It is the second phase of the clock.
    pub is_inverted_clock: bool,
    /// In VHDL.
    pub type_mark: Option<String>,
}

pub struct Instance<'a> {
    pub top: &'a str,
    /// Each name, and its value as a literal of the language.
    pub parameters: &'a [(String, String)],
    pub ports: Vec<TestPort>,
    pub acts_on_falling_edge: bool,
    /// Inputs change just after the active edge, and not in the half before the next.
    pub has_early_inputs: bool,
}

/// By port, and then by bit from the lowest.
pub struct Clock {
    pub levels: Vec<Vec<bool>>,
    pub expected: Vec<Vec<Option<bool>>>,
}

pub struct Recording {
    pub clocks: Vec<Clock>,
    pub fault: String,
    /// A port that broke a rule of timing. No value is right for it, so the test fails if it does the same again.
    pub misbehaving: Option<usize>,
}

/// What a testbench does, in order. A port is its place in the list.
enum Step {
    Apply {
        port: usize,
        bits: String,
    },
    /// Lets the inputs settle, up to just before the active edge.
    Settle,
    Expect {
        port: usize,
        cycle: usize,
        mask: String,
        bits: String,
    },
    /// Notes if the port has another value than this.
    Compare {
        port: usize,
        bits: String,
    },
    Edge,
}

fn digits(levels: impl DoubleEndedIterator<Item = bool>) -> String {
    levels.rev().map(|level| if level { '1' } else { '0' }).collect()
}

/// The steps of each clock.
fn steps(instance: &Instance, recording: &Recording) -> Vec<Vec<Step>> {
    let mut all = Vec::new();
    for (cycle, clock) in recording.clocks.iter().enumerate() {
        let bits = |port: usize| digits(clock.levels[port].iter().copied());
        let mut steps = Vec::new();
        for (port, _) in instance.ports.iter().enumerate().filter(|(_, port)| port.is_input && !port.is_clock) {
            if cycle == 0 || recording.clocks[cycle - 1].levels[port] != clock.levels[port] {
                steps.push(Step::Apply { port, bits: bits(port) });
            }
        }
        steps.push(Step::Settle);
        for (port, expected) in clock.expected.iter().enumerate().filter(|(_, bits)| bits.iter().any(Option::is_some)) {
            let mask = digits(expected.iter().map(Option::is_some));
            steps.push(Step::Expect { port, cycle, mask, bits: digits(expected.iter().map(|bit| *bit == Some(true))) });
        }
        // In the first clock nothing has been reset yet.
        if cycle > 0
            && let Some(port) = recording.misbehaving
        {
            steps.push(Step::Compare { port, bits: bits(port) });
        }
        steps.push(Step::Edge);
        all.push(steps);
    }
    all
}

/// Text that can stand in a string or a comment of either language.
fn harmless(text: &str) -> String {
    text.chars().map(|c| if c.is_ascii_alphanumeric() || " _.,:;[]{}'-".contains(c) { c } else { '?' }).collect()
}

const ABOUT: &str = "Written by lfsrsim. It replays a counterexample, and prints FAIL or PASS.";
