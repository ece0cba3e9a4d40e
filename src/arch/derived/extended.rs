//! An overall parity symbol. The encoder sums what its base sends, and holds the base still for a clock to send minus
//! that sum. The decoder sums the word, takes away the errors that its base finds, and is left with the error in the
//! last symbol. If that makes one error too many, the word fails.
//!
//! ```text
//! u ─►[ base ]─┬────────────/─► c
//!              └─►⊕─►[sum]─┬─(-1)
//!                 ▲────────┘
//! ```

use super::Base;
use crate::arch::parts::decoder::{Verdict, decoder_outputs};
use crate::arch::parts::{self, Input, control, memory};
use crate::code::BlockCode;
use crate::error::{Result, bail};
use crate::netlist::expr::{Signal, choose, mux};
use crate::netlist::instance::Timing;
use crate::netlist::{Builder, Clocking, Net, Netlist, Type};

pub fn encoder(b: &mut Builder, code: &BlockCode, base: &Netlist) {
    let input = parts::input(b);
    let running = b.declare("running", &Type::BIT);
    let base = Base::new(b, base, &Timing::EnabledBy(running));
    b.drive(base.port("in_valid"), input.valid);
    b.drive(base.port("in_data"), input.data);
    let (sending, symbol) = b.block("extension", "sums the codeword, and then sends minus that sum", |b| {
        let sending = b.wire("sending", base.port("out_valid") | !running);
        let (_, appending) = control::counter(b, "place", code.n, Clocking::on(sending));
        b.drive(running, !appending);
        let sum = b.register("sum", &b.symbol());
        b.next(sum, sum + base.port("out_data"), Clocking::on(sending).cleared_by(appending));
        (sending, b.wire("symbol", mux(appending, -sum, base.port("out_data"))))
    });
    parts::output(b, running & base.port("in_ready"), sending, symbol);
}

/// A word is received, then decoded by the base, and then sent.
struct Phases {
    during: [Net; 3],
    accept: Net,
    step: Net,
    count: Net,
    /// The last clock of a phase, and of the frame.
    last: Net,
    finished: Net,
}

fn phases(b: &mut Builder, n: usize, offered: Net, base: &Base) -> Phases {
    b.block("control", "counts a word in, its corrections from the base, and the word out", |b| {
        let names = ["receive", "decode", "send"];
        let phase = b.register("phase", &Type::holding(2));
        b.label(phase, &names);
        let count = b.register("count", &Type::holding(n - 1));
        let during: [Net; 3] = std::array::from_fn(|i| b.wire(names[i], phase.equals(i)));
        let accept = b.wire("accept", offered & during[0] & base.port("in_ready"));
        let step = b.wire("step", accept | base.port("out_valid") | during[2]);
        let last = b.wire("last", step & count.equals(choose(phase, [n - 1, n - 2, n - 1])));
        let finished = b.wire("finished", during[2] & last);
        b.next(count, mux(last, 0, count + 1), Clocking::on(step));
        b.next(phase, mux(finished, 0, phase + 1), Clocking::on(last));
        Phases { during, accept, step, count, last, finished }
    })
}

pub fn decoder(b: &mut Builder, code: &BlockCode, base: &Netlist) -> Result<()> {
    let t = code.radius()?;
    if code.base().is_some_and(|base| base.radius() != Ok(t)) {
        bail!("here the overall parity corrects one more error, which only table-decoder and --reference do");
    }
    let input = parts::input(b);
    let always = b.typed_wire("running", &Type::BIT, 1);
    let base = Base::new(b, base, &Timing::EnabledBy(always));
    let Phases { during: [receiving, decoding, sending], accept, step, count, last, finished } =
        phases(b, code.n, input.valid, &base);

    // The base is a symbol behind, so that it finishes taking its word just as this circuit does.
    let latest = b.register("latest", &b.symbol());
    b.next(latest, input.data, Clocking::on(accept));
    b.drive(base.port("in_valid"), accept & count.differs(0));
    b.drive(base.port("in_data"), latest);

    let verdict = b.block("extension", "finds the error in the last symbol, and counts it with the others", |b| {
        let store = |b: &mut Builder, name: &str, data: Net, valid: Net| {
            memory::clocked(b, name, code.n, (Input { valid, data }, count), memory::next_count(count, step, last))
        };
        let received = store(b, "word", input.data, accept);
        let found = b.wire("found", received - base.port("out_data"));
        let stored = store(b, "stored", found, base.port("out_valid"));
        let sum = b.register("sum", &b.symbol());
        let summing = b.wire("summing", accept | base.port("out_valid"));
        b.next(sum, mux(receiving, sum + input.data, sum - found), Clocking::on(summing).cleared_by(finished));

        let ty = Type::holding(t + 1);
        let reported = Clocking::on(b.wire("reported", decoding & last));
        let base_errors = b.register("base_errors", &ty);
        let base_failed = b.register("base_failed", &Type::BIT);
        b.next(base_errors, base.port("out_errors").cast(&ty), reported);
        b.next(base_failed, base.port("out_failed"), reported);
        let errors = b.wire("errors", base_errors + sum.differs(0).cast(&ty));
        let failed = b.wire("failed", base_failed | errors.equals(t + 1));
        let error = b.wire("error", mux(sending & !failed, mux(last, sum, stored), 0));
        Verdict { received, error, corrected: error.differs(0), errors, failed }
    });
    let ready = b.wire("ready", receiving & base.port("in_ready"));
    decoder_outputs(b, ready, sending, verdict);
    Ok(())
}
