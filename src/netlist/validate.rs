//! What holds of every netlist:
//!
//! - a name is an identifier, and means one thing in its block;
//! - every net has exactly one driver;
//! - operands have the types their cell asks for, and every constant is a value of its type (see `typing`);
//! - every loop passes through a delay cell or a RAM's write port.

use super::{Cell, Net, Node, Type};
use crate::error::{Error, Result, bail, error};
use crate::text::{joined, quoted};
use petgraph::algo::{astar, kosaraju_scc, toposort};
use petgraph::graph::{DiGraph, NodeIndex};

const LONGEST_NAME: usize = 100;

/// A mistake, and the named net to point at.
pub struct Fault {
    pub net: Option<Net>,
    pub error: Error,
}

pub fn name(name: &str) -> Result<()> {
    let identifier =
        name.starts_with(|c: char| !c.is_ascii_digit()) && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    if !identifier || name.len() > LONGEST_NAME {
        bail!("{} cannot be a name: use up to {LONGEST_NAME} letters, digits and _, with no digit first", quoted(name));
    }
    Ok(())
}

pub fn value_fits(value: u64, ty: &Type) -> Result<()> {
    if value > ty.largest() {
        bail!("the constant {value} is outside {ty}, whose values are 0 to {}", ty.largest());
    }
    Ok(())
}

/// The graph of the nodes, with an edge from each net to each reader, and an order to evaluate them in.
pub(super) fn connect(nodes: Vec<Node>) -> std::result::Result<(DiGraph<Node, ()>, Vec<Net>), Fault> {
    let mut graph = DiGraph::with_capacity(nodes.len(), 2 * nodes.len());
    let (mut edges, mut dependencies) = (Vec::new(), Vec::new());
    for node in nodes {
        let net = Net(graph.node_count() as u32);
        if node.operands.is_empty() && !matches!(node.cell, Cell::Input | Cell::Const(_)) {
            return Err(Fault { net: Some(net), error: error!("nothing drives `{}`", node.name.unwrap_or_default()) });
        }
        edges.extend(node.operands.iter().map(|operand| (operand.node(), net.node())));
        dependencies.extend(node.combinational_operands().iter().map(|&operand| (operand, net)));
        graph.add_node(node);
    }
    for (operand, reader) in edges {
        graph.add_edge(operand, reader, ());
    }
    let order = settling_order(graph.node_count(), dependencies, |net| graph[net.node()].name.clone())?;
    Ok((graph, order))
}

/// Orders `count` nets so that each (read, reader) pair is in order, or reports a loop by its nets' names.
pub(super) fn settling_order(
    count: usize,
    dependencies: Vec<(Net, Net)>,
    name: impl Fn(Net) -> Option<String>,
) -> std::result::Result<Vec<Net>, Fault> {
    let mut graph = DiGraph::<(), ()>::with_capacity(count, dependencies.len());
    (0..count).for_each(|_| _ = graph.add_node(()));
    graph.extend_with_edges(dependencies.iter().map(|(read, reader)| (read.node(), reader.node())));
    if let Ok(order) = toposort(&graph, None) {
        return Ok(order.into_iter().map(Net::at).collect());
    }
    let is_loop = |part: &Vec<NodeIndex>| part.len() > 1 || graph.contains_edge(part[0], part[0]);
    let looped = kosaraju_scc(&graph).into_iter().filter(is_loop).flatten();
    let start = looped.filter(|&node| name(Net::at(node)).is_some()).min().unwrap_or_default();
    let (_, path) = astar(&graph, start, |node| graph.contains_edge(node, start), |_| 1, |_| 0).unwrap_or_default();
    let names = path.into_iter().chain([start]).filter_map(|node| name(Net::at(node)));
    let error = error!("combinational loop: {}; break it with a register", joined(names, " -> "));
    Err(Fault { net: Some(Net::at(start)), error })
}
