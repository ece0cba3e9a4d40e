//! Two versions of a branch in which many multiplexers share one select, so that neither computes the side that is
//! not chosen.

use super::{Code, Op, Program, Slot};
use std::collections::{BTreeMap, HashMap};

const FEWEST_SELECTS: usize = 6;

pub fn split(program: &mut Program) {
    let (old, mut start) = (std::mem::take(&mut program.ops), 0);
    let all_reads = count_reads(program, &old);
    while let Some(&op) = old.get(start) {
        let body = &old[start + 1..][..guarded(op)];
        start += 1 + body.len();
        let mut ops = Vec::new();
        match shared_select(body) {
            None => ops.extend(body),
            Some(select) => {
                let inner_reads = count_reads(program, body);
                let is_local = |slot: &Slot| inner_reads.get(slot) == all_reads.get(slot);
                for wanted in [true, false] {
                    let version = version(program, body, Some((select, wanted)), is_local);
                    ops.extend(under(Op { code: Code::RunIf { wanted, count: 0 }, a: select, ..op }, version));
                }
            }
        }
        program.ops.extend(if body.is_empty() { vec![op] } else { under(op, ops) });
    }
}

/// Makes one branch of those in a row that have one condition.
pub fn join_branches(program: &mut Program) {
    let (old, mut start) = (std::mem::take(&mut program.ops), 0);
    let mut last = 0;
    while let Some(&op) = old.get(start) {
        let whole = &old[start..=start + guarded(op)];
        start += whole.len();
        let keeps_condition = program.ops[last..].iter().all(|earlier| earlier.out != op.a);
        match (program.ops.get_mut(last), op.code) {
            (Some(Op { code: Code::RunIf { wanted, count }, a, .. }), Code::RunIf { wanted: same, count: more })
                if (*wanted, *a) == (same, op.a) && keeps_condition =>
            {
                *count += more;
                program.ops.extend(&whole[1..]);
            }
            _ => {
                last = program.ops.len();
                program.ops.extend(whole);
            }
        }
    }
}

/// How many of the operations that follow it an operation may jump over.
fn guarded(op: Op) -> usize {
    if let Code::RunIf { count, .. } = op.code { count as usize } else { 0 }
}

fn under(branch: Op, mut body: Vec<Op>) -> Vec<Op> {
    if let (Code::RunIf { wanted, .. }, count @ 1..) = (branch.code, body.len() as u32) {
        body.insert(0, Op { code: Code::RunIf { wanted, count }, ..branch });
    }
    body
}

fn count_reads(program: &Program, ops: &[Op]) -> HashMap<Slot, usize> {
    let mut counts = HashMap::new();
    ops.iter().flat_map(|&op| program.reads(op)).for_each(|slot| *counts.entry(slot).or_default() += 1);
    counts
}

/// The most used select that the operations leave as it is.
fn shared_select(ops: &[Op]) -> Option<Slot> {
    let mut counts: BTreeMap<Slot, usize> = BTreeMap::new();
    ops.iter().filter(|op| op.code == Code::Select).for_each(|op| *counts.entry(op.a).or_default() += 1);
    ops.iter().for_each(|op| _ = counts.remove(&op.out));
    counts
        .into_iter()
        .filter(|&(_, count)| count >= FEWEST_SELECTS)
        .max_by_key(|&(_, count)| count)
        .map(|(slot, _)| slot)
}

pub fn drop_unread(program: &mut Program) {
    program.ops = version(program, &program.ops, None, |_| true);
}

/// The operations that matter while a select has a value.
fn version(program: &Program, ops: &[Op], known: Option<(Slot, bool)>, is_local: impl Fn(&Slot) -> bool) -> Vec<Op> {
    // From the end, so that an operation's readers have been seen. `kept_from[i]` of them come from `ops[i..]`.
    let (mut kept, mut kept_from) = (Vec::new(), vec![0; ops.len() + 1]);
    let mut is_read = vec![false; program.initial_slots.len()];
    for (index, &(mut op)) in ops.iter().enumerate().rev() {
        if let Some((_, value)) = known.filter(|&(select, _)| op.code == Code::Select && op.a == select) {
            op = Op { code: Code::Copy, a: if value { op.b } else { op.c }, b: 0, c: 0, ..op };
        }
        let matters = match &mut op.code {
            Code::RunIf { count, .. } => {
                *count = (kept.len() - kept_from[index + 1 + *count as usize]) as u32;
                *count > 0
            }
            Code::Store { .. } | Code::Bank { .. } => true,
            _ => is_read[op.out as usize] || !program.is_passing[op.out as usize] || !is_local(&op.out),
        };
        if matters {
            program.reads(op).for_each(|slot| is_read[slot as usize] = true);
            kept.push(op);
        }
        kept_from[index] = kept.len();
    }
    kept.reverse();
    kept
}
