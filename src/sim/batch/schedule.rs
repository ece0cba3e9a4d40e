//! Putting a graph in order and giving its values blocks.
//!
//! The last operation before a delay cell writes straight into it, once nothing else needs the old value. A shift
//! register so costs one operation a stage.

use super::BLOCKS_A_PLANE;
use super::graph::{Graph, Kind, Node, Value, ZERO};
use std::ops::Range;

/// The first blocks of the result and the operands.
#[derive(Clone, Copy)]
pub struct Op {
    pub out: u32,
    pub a: u32,
    pub b: u32,
    pub c: u32,
    pub detail: u32,
}

/// Operations of one kind in a row, which need only one dispatch.
pub struct Run {
    pub kind: Kind,
    pub is_bit: bool,
    pub ops: Range<usize>,
}

#[derive(Default)]
pub struct Program {
    ops: Vec<Op>,
    pub runs: Vec<Run>,
    /// For an operation that goes by lane, by its `detail`: the cell's number, and its operands' planes.
    pub operand_lists: Vec<(usize, Vec<usize>)>,
    blocks: usize,
}

impl Program {
    pub fn ops(&self) -> &[Op] {
        &self.ops
    }

    /// Enough for a whole plane from any block that an operation names.
    pub fn blocks(&self) -> usize {
        self.blocks
    }

    fn push(&mut self, node: &Node, out: usize, operands: Vec<usize>) {
        let [a, b, c] = [0, 1, 2].map(|pin| operands.get(pin).copied().unwrap_or(0));
        self.blocks = self.blocks.max(out.max(a).max(b).max(c) + BLOCKS_A_PLANE);
        let mut detail = node.detail;
        if matches!(node.kind, Kind::ByLane | Kind::StoreByLane) {
            detail = self.operand_lists.len();
            self.operand_lists.push((node.detail, operands));
        }
        let [out, a, b, c, detail] = [out, a, b, c, detail].map(|number| number as u32);
        self.ops.push(Op { out, a, b, c, detail });
        let end = self.ops.len();
        match self.runs.last_mut().filter(|run| (run.kind, run.is_bit) == (node.kind, node.is_bit)) {
            Some(run) => run.ops.end = end,
            None => self.runs.push(Run { kind: node.kind, is_bit: node.is_bit, ops: end - 1..end }),
        }
    }
}

/// An operation, and the value that it gives: its own, or a `Stored` one.
type Step = (Node, Value);

pub fn schedule(mut graph: Graph, first_free: usize) -> Program {
    graph.updates.retain(|(stored, next)| stored != next);
    let mut uses = count_uses(&graph);
    fuse(&mut graph.nodes, &mut uses);
    let mut last_steps = Vec::new();
    for &(stored, next) in &graph.updates {
        let node = &graph.nodes[next];
        if uses[next] == 1 && !matches!(node.kind, Kind::Stored | Kind::Load | Kind::Stage | Kind::Pick) {
            uses[next] = 0;
            last_steps.push((node.clone(), stored));
        } else {
            last_steps.push((copy(next, graph.nodes[stored].is_bit), stored));
        }
    }
    // Stores were made last, so every read of a RAM or a ring comes before them.
    let live =
        graph.nodes.iter().cloned().zip(0..).filter(|(node, value)| uses[*value] > 0 && node.kind != Kind::Stored);
    let mut steps: Vec<Step> = live.collect();
    steps.extend(without_overwriting(last_steps, &mut graph.nodes));
    place(&steps, &graph.nodes, first_free)
}

fn copy(value: Value, is_bit: bool) -> Node {
    Node { kind: Kind::Xor, is_bit, operands: vec![value, ZERO], detail: 0 }
}

fn count_uses(graph: &Graph) -> Vec<usize> {
    let mut uses = vec![0; graph.nodes.len()];
    graph.updates.iter().map(|(_, next)| next).chain(&graph.stores).for_each(|&value| uses[value] += 1);
    for (value, node) in graph.nodes.iter().enumerate().rev() {
        if uses[value] > 0 {
            node.operands.iter().for_each(|&operand| uses[operand] += 1);
        }
    }
    uses
}

/// Lets a linear map or an `and` do the exclusive or that follows it.
fn fuse(nodes: &mut [Node], uses: &mut [usize]) {
    for value in 0..nodes.len() {
        let (Kind::Xor, 1.., &[a, b]) = (nodes[value].kind, uses[value], &nodes[value].operands[..]) else { continue };
        let can_add = |&(term, _): &(Value, Value)| {
            let node = &nodes[term];
            uses[term] == 1 && matches!(node.kind, Kind::Linear | Kind::AndXor) && node.operands.last() == Some(&ZERO)
        };
        if let Some((term, rest)) = [(b, a), (a, b)].into_iter().find(can_add) {
            nodes[value] = nodes[term].clone();
            nodes[value].operands.pop();
            nodes[value].operands.push(rest);
            uses[term] = 0;
        }
    }
}

/// Orders the steps so that each plane is written after all the others have read it. Where they read each other in a
/// ring, one plane is saved first.
fn without_overwriting(mut steps: Vec<Step>, nodes: &mut Vec<Node>) -> Vec<Step> {
    let (mut writer, mut readers) = (vec![None; nodes.len()], vec![vec![]; steps.len()]);
    steps.iter().enumerate().for_each(|(index, &(_, stored))| writer[stored] = Some(index));
    let waits_for_it = |index: usize, node: &Node| -> Vec<usize> {
        node.operands.iter().filter_map(|&operand| *writer.get(operand)?).filter(|&other| other != index).collect()
    };
    for (index, (node, _)) in steps.iter().enumerate() {
        waits_for_it(index, node).into_iter().for_each(|other| readers[other].push(index));
    }
    let mut waiting: Vec<usize> = readers.iter().map(Vec::len).collect();
    let mut ready: Vec<usize> = (0..steps.len()).filter(|&index| waiting[index] == 0).collect();
    let (mut ordered, mut in_a_ring) = (Vec::new(), (0..steps.len()).rev());
    loop {
        while let Some(index) = ready.pop() {
            for other in waits_for_it(index, &steps[index].0) {
                waiting[other] -= 1;
                ready.extend((waiting[other] == 0).then_some(other));
            }
            ordered.push(steps[index].clone());
        }
        let Some(index) = in_a_ring.find(|&index| waiting[index] > 0) else { return ordered };
        let (stored, saved) = (steps[index].1, nodes.len());
        nodes.push(copy(stored, nodes[stored].is_bit));
        ordered.push((nodes[saved].clone(), saved));
        for &reader in &readers[index] {
            steps[reader].0.operands.iter_mut().filter(|operand| **operand == stored).for_each(|read| *read = saved);
        }
        waiting[index] = 0;
        ready.push(index);
    }
}

/// Blocks are reused as soon as their value has been read for the last time, to stay in the processor's cache.
fn place(steps: &[Step], nodes: &[Node], mut first_free: usize) -> Program {
    let mut reads_left = vec![0; nodes.len()];
    steps.iter().flat_map(|(node, _)| &node.operands).for_each(|&operand| reads_left[operand] += 1);
    let mut blocks: Vec<usize> = nodes.iter().map(|node| node.detail).collect();
    let (mut program, mut free) = (Program::default(), [vec![], vec![]]);
    for &(ref node, value) in steps {
        let operands: Vec<usize> = node.operands.iter().map(|&operand| blocks[operand]).collect();
        for &operand in node.operands.iter().filter(|&&operand| nodes[operand].kind != Kind::Stored) {
            reads_left[operand] -= 1;
            free[usize::from(nodes[operand].is_bit)].extend((reads_left[operand] == 0).then_some(blocks[operand]));
        }
        if nodes[value].kind != Kind::Stored {
            blocks[value] = free[usize::from(node.is_bit)].pop().unwrap_or(first_free);
            first_free = first_free.max(blocks[value] + if node.is_bit { 1 } else { BLOCKS_A_PLANE });
        }
        program.push(node, blocks[value], operands);
    }
    program
}
