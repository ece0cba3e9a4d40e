//! `check` on a trace.

use super::{Args, Printout};
use crate::check::Verdict;
use crate::cli::files::{Claimed, Sink};
use crate::cli::{Outcome, note, progress};
use crate::data::files::shown;
use crate::error::{Result, bail};
use crate::import::Intent;
use crate::import::trace::{self, TraceFinding, Waves};
use crate::protocol::Bench;
use crate::text::{counted, printable};
use serde_json::json;
use std::path::Path;

pub fn check(
    args: &Args,
    path: &Path,
    (out, mut files): (Sink, Claimed),
    spinner: progress::Spinner,
) -> Result<Outcome> {
    if args.trace.vcd.is_some() {
        bail!("--vcd has nothing to add to a trace; the verdict gives the time to look at");
    }
    let bench = args.bench()?;
    let (spec, intent, declared) = args.request(bench.as_ref(), [None, None], "")?;
    let Intent::Code(contract) = intent else {
        bail!("a matrix can be read only off a design, so a trace needs its code spelled out, as `linear:` or `bch:`");
    };
    progress::stage("reading the trace");
    let waves = Waves::open(path)?;
    // A bench that was saved from a design names a module, and a trace has only the names of instances.
    let is_scope = |top: &&str| waves.scopes.iter().any(|scope| trace::is_called(scope, top));
    let top = args.design.top.as_deref().or(bench.as_ref().and_then(|bench| bench.top.as_deref()).filter(is_scope));
    let finding = trace::check(&waves, &contract, top, &declared).map_err(|error| error.within(shown(path)))?;
    drop(spinner);

    let mut report = Printout::default();
    let role = if declared.checks_sequence { "checker" } else { finding.interface.contract.role.name };
    report.add("scope", format!("{}, as {role}", printable(&finding.scope)), "top", finding.scope.clone());
    report.code(&finding.interface.contract.code);
    let outcome = match finding.unconnected() {
        Some(unconnected) => report.unconnected(&unconnected, args),
        None => {
            describe(&mut report, &finding);
            report.conclude(args)
        }
    };
    report.print(args.output.json, out)?;
    if let Some(path) = &args.save_bench {
        files.write(
            Some(path),
            &Bench { code: Some(spec), role: Some(role.into()), ..finding.bench() }.text(&finding.terms.declarable()),
        )?;
        note(format_args!("wrote {}", shown(path)));
    }
    Ok(outcome)
}

fn describe(report: &mut Printout, finding: &TraceFinding) {
    report.ports(&finding.interface.pins, &finding.terms);
    report.json.insert("frames".into(), finding.frames.into());
    let Some((failure, message)) = &finding.failure else {
        let some = if finding.judged < finding.frames { format!("{} of ", finding.judged) } else { String::new() };
        let covers = format!("{some}the {} in the trace", counted(finding.frames, "frame"));
        return report.verdict(Verdict::Sampled, &[covers], &finding.terms);
    };
    report.verdict(Verdict::Failed, &[], &finding.terms);
    let mut json = match &failure.frame {
        Some((input, expected, actual)) => {
            report.wrong_frame(&finding.interface.contract, (input, 0), [actual, expected])
        }
        None => json!({}),
    };
    json["time"] = failure.time.into();
    json["signal"] = finding.port(failure.role).into();
    json["frame"] = finding.frames.into();
    json["message"] = message.clone().into();
    report.add("wrong at", message, "counterexample", json);
    if let Some(cause) = &finding.cause {
        report.add("cause", cause, "cause", cause.to_string());
    }
}
