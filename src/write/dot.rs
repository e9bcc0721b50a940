//! The constraint graph, in Graphviz's DOT.
//!
//! An edge and its mirror say the same, so only one of the two is drawn. A variable's domain stands in its label. A
//! constraint that gives no edge, because it is a plain bound or is not median-closed, is a box.

use std::collections::BTreeMap;

use itertools::Itertools;
use petgraph::dot::{Config, Dot};
use petgraph::visit::{EdgeFiltered, EdgeRef, IntoEdgeReferences, NodeFiltered};
use rustc_hash::FxHashSet;

use super::say;
use crate::bend::{Bijunctive, Node};
use crate::compile::Program;
use crate::model::Model;
use crate::solve::ConstraintGraph;
use crate::source::{excerpt, printable};

const CONFLICT: &str = ", color=\"#c0392b\", fontcolor=\"#c0392b\", penwidth=2.5";
const REFUSED: &str = ", color=\"#d68910\", fontcolor=\"#d68910\", style=dashed";

/// The attribute that shows these lines. In a label, DOT also reads HTML entities.
fn label(lines: &[String]) -> String {
    let escape =
        |line: &String| printable(&excerpt(line, 60)).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    format!("label=\"{}\"", lines.iter().map(escape).join("\\n"))
}

struct Styles<'a> {
    model: &'a Model,
    program: &'a Program,
    conflict: FxHashSet<usize>,
}

impl Styles<'_> {
    fn emphasis(&self, constraint: usize) -> &'static str {
        if self.conflict.contains(&constraint) {
            CONFLICT
        } else if self.program.hard.binary_search(&constraint).is_ok() {
            REFUSED
        } else {
            ""
        }
    }

    fn node(&self, node: Node) -> String {
        let name = self.model.name(node.var());
        if !node.is_positive() {
            return label(&[format!("-{name}")]);
        }
        let Some((constraint, set)) = self.model.domain(node.var()) else { return label(&[name]) };
        let domain = if self.model.declaration(node.var()).boolean { "bool".into() } else { set.to_string() };
        label(&[name, domain]) + self.emphasis(constraint)
    }

    fn constraint(&self, constraint: usize) -> String {
        let site = self.model.site_of(constraint);
        let title = match &site.label {
            Some(label) => label.to_string(),
            None => format!("line {}", self.model.place(site.span).map_or(0, |place| place.line())),
        };
        label(&[title]) + self.emphasis(constraint) + ", fontsize=10"
    }
}

/// The edges to draw, each with its constraint: one for each constraint and pair of nodes, with positive ends if it can.
fn chosen_edges(graph: &ConstraintGraph, model: &Model, program: &Program) -> BTreeMap<u32, usize> {
    let (mut chosen, mut seen) = (BTreeMap::new(), FxHashSet::default());
    for edge in graph.edge_references() {
        let (source, target) = (edge.source(), edge.target());
        let Some(constraint) = edge.weight().constraint(program) else { continue };
        let is_domain = model.domain(source.var()).is_some_and(|(domain, _)| domain == constraint);
        let has_positive_end = source.is_positive() || target.is_positive();
        let mirror_is_drawn = seen.contains(&(constraint, target.negated(), source.negated()));
        if !is_domain && has_positive_end && !mirror_is_drawn && seen.insert((constraint, source, target)) {
            chosen.insert(edge.id(), constraint);
        }
    }
    chosen
}

/// The constraints of a conflict are red, and those that are not median-closed are dashed.
pub(crate) fn graph(model: &Model, program: &Program, clauses: &Bijunctive, conflict: &[usize]) -> String {
    let graph = ConstraintGraph::unmerged(model.variables(), clauses.clone());
    let styles = Styles { model, program, conflict: conflict.iter().copied().collect() };
    let chosen = chosen_edges(&graph, model, program);
    let edges = EdgeFiltered::from_fn(&graph, |edge| chosen.contains_key(&edge.id()));
    let ends: FxHashSet<Node> = edges.edge_references().flat_map(|edge| [edge.source(), edge.target()]).collect();
    let drawn = NodeFiltered::from_fn(&edges, |node: Node| node.is_positive() || ends.contains(&node));
    let config = [Config::NodeNoLabel, Config::EdgeNoLabel, Config::GraphContentOnly];
    let mut out = format!(
        "digraph {{\n{:?}",
        Dot::with_attr_getters(&drawn, &config, &|_, edge| styles.constraint(chosen[&edge.id()]), &|_, (node, ())| {
            styles.node(node)
        })
    );
    let with_edges: FxHashSet<usize> = chosen.values().copied().collect();
    for constraint in (0..program.len()).filter(|&index| !model.is_domain(index) && !with_edges.contains(&index)) {
        say!(out, "    c{constraint} [ {}, shape=box, height=0.2]", styles.constraint(constraint));
        for var in model.variables_of(constraint).into_iter().unique() {
            let node = Node::new(var, true).index();
            say!(out, "    c{constraint} -> {node} [ dir=none{}]", styles.emphasis(constraint));
        }
    }
    out + "}\n"
}
