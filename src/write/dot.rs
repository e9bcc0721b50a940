//! The constraint graph, in Graphviz's DOT.

use petgraph::dot::{Config, Dot};
use petgraph::graph::{NodeIndex, UnGraph};
use rustc_hash::FxHashSet;

use crate::logic::Var;
use crate::model::{Body, Model};
use crate::source::{excerpt, printable};

const CONFLICT: &str = ", color=\"#c0392b\", fontcolor=\"#c0392b\", penwidth=2.5";
const REFUSED: &str = ", color=\"#d68910\", fontcolor=\"#d68910\", style=dashed";

/// The attribute that shows these lines. In a label, DOT also reads HTML entities.
fn label(lines: &[String]) -> String {
    let escape =
        |line: &String| printable(&excerpt(line, 60)).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    format!("label=\"{}\"", lines.iter().map(escape).collect::<Vec<_>>().join("\\n"))
}

/// Variables are nodes. A constraint on two is an edge, and any other is a box. Those of a conflict are red, and those
/// that are not median-closed dashed.
pub(crate) fn graph(model: &Model, conflict: &[usize], refused: &[usize]) -> String {
    let [conflict, refused] =
        [conflict, refused].map(|constraints| constraints.iter().copied().collect::<FxHashSet<usize>>());
    let style = |index: usize| {
        if conflict.contains(&index) {
            CONFLICT
        } else if refused.contains(&index) {
            REFUSED
        } else {
            ""
        }
    };
    let mut graph = UnGraph::<String, String>::default();
    for (index, (name, boolean)) in model.names().enumerate() {
        let domain = model.domain(Var::new(index));
        let lines: Vec<String> = [name]
            .into_iter()
            .chain(domain.map(|(_, set)| if boolean { "bool".into() } else { set.to_string() }))
            .collect();
        graph.add_node(label(&lines) + domain.map_or("", |(constraint, _)| style(constraint)));
    }
    for (index, _) in
        model.constraints.iter().enumerate().filter(|(_, constraint)| !matches!(constraint.body, Body::Domain(..)))
    {
        let site = model.site_of(index);
        let title = site.label.as_ref().map_or_else(
            || format!("line {}", model.place(site.span).map_or(0, |place| place.line())),
            |label| label.to_string(),
        );
        let (attributes, ends) = (label(&[title]) + style(index), model.formula(index).variables());
        if let [a, b] = ends[..] {
            graph.add_edge(NodeIndex::new(a.index()), NodeIndex::new(b.index()), attributes + ", fontsize=10");
            continue;
        }
        let node = graph.add_node(attributes + ", shape=box, fontsize=10, height=0.2");
        ends.iter().for_each(|var| {
            _ = graph.add_edge(node, NodeIndex::new(var.index()), format!("label=\"\"{}", style(index)))
        });
    }
    let dot = Dot::with_attr_getters(
        &graph,
        &[Config::NodeNoLabel, Config::EdgeNoLabel],
        &|_, edge| edge.weight().clone(),
        &|_, node| node.1.clone(),
    );
    dot.to_string()
}
