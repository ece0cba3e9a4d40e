//! Which scope the verdict is about.
//!
//! The one that is right will not do: a bench's expected values, its model and the core of a faulty wrapper are all
//! right. So the design is chosen by its place and name. The others are tried only to see whether they put that choice
//! in doubt, and then the user is asked.

use super::candidates::{self, Candidate};
use super::{TraceFinding, Waves, check_scope};
use crate::bench::PortRole;
use crate::error::{Result, bail, error};
use crate::oracle::Contract;
use crate::protocol::Declarations;
use crate::protocol::rule::names;
use crate::text::{printable, quoted};

/// Each takes a pass through the file.
const MOST_SCOPES_TRIED: usize = 8;

pub fn check(waves: &Waves, contract: &Contract, top: Option<&str>, declared: &Declarations) -> Result<TraceFinding> {
    let mut all = candidates::find(waves, contract, top, declared)?;
    let mut choice = Choice { waves, contract, declared, benches: vec![], parts: vec![] };
    if top.is_some() {
        return choice.among(&outermost(&all.iter().collect::<Vec<_>>()), vec![]);
    }
    if all.iter().all(Candidate::is_model) {
        let path = all[0].scope.path();
        bail!(
            "only {} has the ports, and it is named like a bench's model; name the design's ports with --port, or give \
             --top {}",
            quoted(&path),
            printable(&path)
        );
    }
    all.retain(|candidate| !candidate.is_model());
    let (benches, parts): (Vec<&Candidate>, Vec<&Candidate>) =
        all.iter().partition(|candidate| candidate.is_bench(&all));
    if parts.is_empty() {
        return choice.of_bench(&benches);
    }
    let mut designs = outermost(&parts);
    let mut passed_over = Vec::new();
    if designs.iter().any(|design| design.is_called_design()) {
        designs.retain(|design| design.is_called_design());
    } else if designs.iter().any(|design| design.is_called_by_role(contract)) {
        let unexplained = designs.iter().filter(|design| !design.is_called_by_any_role());
        passed_over.extend(unexplained.map(|design| design.scope.path()));
        designs.retain(|design| design.is_called_by_role(contract));
    }
    choice.benches = benches;
    choice.parts = parts;
    choice.among(&designs, passed_over)
}

fn outermost<'a>(candidates: &[&'a Candidate<'a>]) -> Vec<&'a Candidate<'a>> {
    let is_inside = |inner: &Candidate| candidates.iter().any(|outer| outer.scope.contains(inner.scope));
    candidates.iter().copied().filter(|candidate| !is_inside(candidate)).collect()
}

struct Choice<'a> {
    waves: &'a Waves,
    contract: &'a Contract,
    declared: &'a Declarations,
    benches: Vec<&'a Candidate<'a>>,
    /// All that are neither a bench nor a model.
    parts: Vec<&'a Candidate<'a>>,
}

impl Choice<'_> {
    fn checked(&self, candidate: &Candidate) -> Result<TraceFinding> {
        check_scope(self.waves, candidate, self.contract, self.declared)
    }

    fn passing(&self, candidate: &Candidate) -> Option<TraceFinding> {
        self.checked(candidate).ok().filter(TraceFinding::passes)
    }

    fn failing(&self, candidate: &Candidate) -> Option<TraceFinding> {
        self.checked(candidate).ok().filter(|finding| finding.failure.is_some())
    }

    /// Where the design's own scope was not dumped, or its ports' names tell nothing.
    fn of_bench(&self, benches: &[&Candidate]) -> Result<TraceFinding> {
        let bench = benches[0];
        let mut finding = self.checked(bench)?;
        let mut inner = self.waves.scopes.iter().filter(|scope| bench.scope.contains(scope)).peekable();
        if inner.peek().is_some() && !inner.any(|scope| bench.takes_output_from(scope)) {
            let port = quoted(finding.port(PortRole::OutData));
            finding.terms.other_warnings.push(format!(
                "{port} is a signal of the bench, and the trace does not show that the design drives it"
            ));
        }
        Ok(finding)
    }

    /// Any of `designs` may be the one that is meant, so a pass needs them all. `unjudged` are scopes to warn of.
    fn among(&self, designs: &[&Candidate], mut unjudged: Vec<String>) -> Result<TraceFinding> {
        let mut passed = None;
        let mut failed: Option<TraceFinding> = None;
        let mut unread = None;
        unjudged.extend(designs.iter().skip(MOST_SCOPES_TRIED).map(|design| design.scope.path()));
        for design in designs.iter().take(MOST_SCOPES_TRIED) {
            match self.of_design(design) {
                Ok(Judgement::Disputed(finding)) => return Ok(finding),
                Ok(Judgement::Found(finding)) if finding.passes() => _ = passed.get_or_insert(finding),
                Ok(Judgement::Found(finding)) if finding.fails_after_much_was_right() => return Ok(finding),
                Ok(Judgement::Found(finding)) if finding.failure.is_some() => {
                    if failed.as_ref().is_none_or(|earlier| earlier.doubt.is_some() && finding.doubt.is_none()) {
                        failed = Some(finding);
                    }
                }
                Ok(Judgement::Found(finding)) => {
                    unjudged.push(design.scope.path());
                    unread.get_or_insert(Ok(finding));
                }
                Err(error) => {
                    unjudged.push(design.scope.path());
                    unread.get_or_insert(Err(error));
                }
            }
        }
        match (passed, failed) {
            (Some(passed), Some(failed)) => Ok(dispute(&passed, failed)),
            (None, Some(failed)) => Ok(failed),
            (Some(mut passed), None) => {
                if !unjudged.is_empty() {
                    passed.terms.other_warnings.push(format!(
                        "nothing was compared in {}, where there are such ports too; see --top",
                        names(&unjudged)
                    ));
                }
                Ok(passed)
            }
            (None, None) => unread.unwrap_or_else(|| Err(error!("no scope has the ports"))),
        }
    }

    fn of_design(&self, design: &Candidate) -> Result<Judgement> {
        let finding = match self.checked(design) {
            Ok(finding) if finding.passes() => {
                return Ok(match self.failure_that_casts_doubt(design) {
                    Some(failed) => Judgement::Disputed(dispute(&finding, failed)),
                    None => Judgement::Found(finding),
                });
            }
            Ok(finding) if finding.fails_after_much_was_right() => return Ok(Judgement::Found(finding)),
            unsure => unsure,
        };
        // Its inner signals may have been taken for ports. A bench that is wired to it shows the real ones.
        let (wired, unwired): (Vec<&Candidate>, Vec<&Candidate>) =
            self.benches.iter().partition(|bench| bench.takes_output_from(design.scope));
        if let Some(passed) = wired.iter().find_map(|bench| self.passing(bench)) {
            return Ok(Judgement::Found(passed));
        }
        let mut finding = finding?;
        let mut rivals: Vec<&Candidate> = self.inside(design).collect();
        if !design.is_called_design() && !design.is_called_by_role(self.contract) {
            rivals.extend(unwired);
        }
        let Some(passed) = rivals.iter().take(MOST_SCOPES_TRIED).find_map(|rival| self.passing(rival)) else {
            return Ok(Judgement::Found(finding));
        };
        if finding.failure.is_some() {
            return Ok(Judgement::Disputed(dispute(&passed, finding)));
        }
        let scope = &passed.scope;
        finding.doubt = finding
            .doubt
            .map(|doubt| error!("{doubt}. If {} is the design, give --top {}", quoted(scope), printable(scope)));
        Ok(Judgement::Found(finding))
    }

    /// For a design that passed: a failure elsewhere which suggests that its real output was not what was compared.
    fn failure_that_casts_doubt(&self, design: &Candidate) -> Option<TraceFinding> {
        for bench in self.benches.iter().filter(|bench| bench.output.is_some() && !bench.shares_output_with(design)) {
            if let Some(failed) = self.failing(bench)
                && (failed.much_was_right || bench.takes_output_from(design.scope))
            {
                return Some(failed);
            }
        }
        // An outermost scope may be a bench that nothing marks as one.
        if !design.is_outermost() || design.output.is_some_and(|output| output.is_input.is_some()) {
            return None;
        }
        let is_alike = |part: &&Candidate| {
            part.scope.names.len() == design.scope.names.len() + 1
                && part.ports.width(PortRole::OutData) == design.ports.width(PortRole::OutData)
                && !design.takes_output_from(part.scope)
        };
        self.inside(design).filter(is_alike).take(MOST_SCOPES_TRIED).find_map(|part| self.failing(part))
    }

    fn inside(&self, design: &Candidate) -> impl Iterator<Item = &Candidate<'_>> {
        self.parts.iter().copied().filter(|part| design.scope.contains(part.scope))
    }
}

enum Judgement {
    Found(TraceFinding),
    /// No other scope can settle it.
    Disputed(TraceFinding),
}

fn dispute(passed: &TraceFinding, failed: TraceFinding) -> TraceFinding {
    let doubt = error!(
        "the scope {} is right and {} is wrong, and the trace does not show which is the design; give --top {} or \
         --top {}",
        quoted(&passed.scope),
        quoted(&failed.scope),
        printable(&passed.scope),
        printable(&failed.scope)
    );
    TraceFinding { doubt: Some(doubt), ..failed }
}
