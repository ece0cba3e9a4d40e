//! From a scope to its finding.

use super::candidates::Candidate;
use super::evidence::{self, Evidence};
use super::first_guess::as_named;
use super::opening::Opening;

use super::search::Search;
use super::setup::Way;

use super::tally::Tally;
use super::waves::{Ending, Waves};
use super::whole::{self, Passage};
use super::{TraceFinding, remarks};
use crate::bench::PortRole;
use crate::check::explain_codeword;
use crate::error::{Result, bail, error};
use crate::import::port_map::Hints;
use crate::oracle::Contract;
use crate::oracle::roles::{APPENDER, CHECKER};
use crate::text::{counted, printable};

/// They are followed side by side, and only after a failure.
const MOST_TIES_FOLLOWED: usize = 32;

struct ScopeCheck<'a> {
    waves: &'a Waves,
    candidate: &'a Candidate<'a>,
    hints: &'a Hints,
    opening: &'a Opening<'a>,
    named: Way<'a>,
}

/// An error only if the file cannot be read.
pub fn check_scope(waves: &Waves, candidate: &Candidate, contract: &Contract, hints: &Hints) -> Result<TraceFinding> {
    let opening = Opening::read(waves, candidate, contract, hints)?;
    let mut other_roles = Vec::new();
    if contract.gives_crc() && !hints.role_is_given {
        other_roles = vec![Contract::new(&APPENDER, &contract.code)?, Contract::new(&CHECKER, &contract.code)?];
    }
    let named = as_named(&opening, candidate.ports.clone(), contract, hints);
    ScopeCheck { waves, candidate, hints, opening: &opening, named }.run(&other_roles)
}

impl<'a> ScopeCheck<'a> {
    fn run(&self, other_roles: &'a [Contract]) -> Result<TraceFinding> {
        let search = Search::run(self.opening, self.hints, &self.named, other_roles);
        let best = match search.outcome(&self.named) {
            Ok(best) => best,
            Err(refusal) => {
                let nothing =
                    Passage { tally: Tally::default(), failure: None, ending: Ending::Stopped, suspects: vec![] };
                return Ok(TraceFinding { doubt: Some(refusal), ..self.finding(&self.named, nothing, 0) });
            }
        };
        let mut way = best.way.clone();
        let mut evidence = None;
        if self.hints.bench.is_none() {
            if best.fault.is_some()
                && let Some((followed, shown)) = evidence::followed(self.opening, &best, &search.near)
            {
                way = followed;
                evidence = Some(shown);
            } else if let Some(whole) = evidence::with_message(self.opening, &way) {
                way = whole;
                evidence = Some(Evidence::Data(None));
            }
        }
        let mut passage = self.follow(std::slice::from_ref(&way))?.remove(0);
        if passage.failure.is_some() && best.fault.is_none() && evidence.is_none() {
            let mut ties = search.ties(&best);
            ties.truncate(MOST_TIES_FOLLOWED);
            for (tie, later) in ties.iter().zip(self.follow(&ties)?) {
                let reach = |passage: &Passage| (passage.tally.score.frames, passage.failure.is_none());
                if passage.failure.is_some() && reach(&later) > reach(&passage) {
                    way = tie.clone();
                    passage = later;
                }
            }
        }
        if passage.failure.is_none() {
            let doubt = remarks::require_grounds_to_pass(&passage, self.waves)
                .and(self.require_grounds_for_data(&way, &passage))
                .err();
            return Ok(TraceFinding { doubt, ..self.finding(&way, passage, search.ways) });
        }
        let is_followed = evidence.is_some() || evidence::is_plain_by_now(&way, &passage);
        let mut finding = self.finding(&way, passage, search.ways);
        let is_established = match evidence {
            _ if self.hints.bench.is_some_and(|bench| !bench.is_guess) => true,
            Some(Evidence::Data(cause)) => {
                finding.cause = finding.cause.or(cause);
                true
            }
            _ => (finding.much_was_right || (is_followed && !search.has_short_pass)) && finding.unexplained.is_empty(),
        };
        if !is_established && let Some((_, message)) = &finding.failure {
            let ways = counted(search.ways, "reading");
            finding.doubt = Some(error!("{ways} of its ports and timing; the best, above, goes wrong at {message}"));
        }
        Ok(finding)
    }

    /// Data pins that no name suggests may be any two signals that happen to agree for a while.
    fn require_grounds_for_data(&self, way: &Way, passage: &Passage) -> Result<()> {
        let is_guessed = |role: PortRole| self.named.ports.name_of(role) != way.ports.name_of(role);
        let has_named_flag = way.contract.checks_crc() || self.hints.checks_sequence;
        let has_guess = is_guessed(PortRole::Data) || (is_guessed(PortRole::OutData) && !has_named_flag);
        let may_be_copy = way.contract.decodes() && passage.tally.score.with_errors == 0;
        if has_guess && (may_be_copy || !passage.tally.is_convincing()) {
            bail!("the data pins above are a guess, and too little happens on them to bear it out");
        }
        Ok(())
    }

    fn follow(&self, ways: &[Way]) -> Result<Vec<Passage>> {
        if ways.is_empty() {
            return Ok(vec![]);
        }
        whole::follow(self.waves, self.candidate.clock, self.opening, self.hints, ways)
    }

    fn finding(&self, way: &Way, passage: Passage, ways: usize) -> TraceFinding {
        let scope = self.candidate.scope.path();
        let score = passage.tally.score;
        let failure = passage.failure.as_deref();
        let frame = failure.and_then(|failure| failure.frame.as_ref());
        // A mark is looked at only once its frame's data has been found right.
        let is_wrong_mark = frame.is_some()
            && failure.is_some_and(|failure| matches!(failure.role, PortRole::OutLast | PortRole::OutFirst));
        TraceFinding {
            contract: way.contract.clone(),
            ports: way.ports.names(),
            inferred: remarks::inferred(way, &passage, self.hints),
            assumes: remarks::assumptions(way),
            warnings: remarks::warnings(self.opening, way, &self.named.ports, &passage, self.hints),
            judged: score.judged,
            frames: score.frames,
            cause: frame.and_then(|(input, _, actual)| explain_codeword(way.contract, &input.symbols, &actual.output)),
            doubt: None,
            bench: remarks::bench(way, scope.clone(), self.hints),
            scope,
            ways,
            much_was_right: passage.tally.is_convincing() || is_wrong_mark,
            unexplained: passage.suspects,
            failure: passage.failure.map(|failure| {
                let port = way.ports.name_of(failure.role).unwrap_or(failure.role.name().into());
                let time = self.waves.time_text(failure.time);
                let message = format!("{time}, in frame {}: {} {}", score.frames, printable(&port), failure.what);
                (failure, message)
            }),
        }
    }
}
