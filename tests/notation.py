"""A graph in a plain notation, for tests that state what a file must read as."""

import re

from proved_cli.behavior.graph import blocks, is_antichain
from proved_cli.errors import printable

NOTATION = re.compile(r"""[,{}\[\]<>?"]|^\s|\s$""")


def node_notation(node):
    def name(activity):
        text = printable(activity, 80)
        return '"' + text.replace('"', '\\"') + '"' if NOTATION.search(text) else text

    names = ",".join(map(name, node.activities))
    return (f"{{{names}}}" if len(node.activities) > 1 else names) + "?" * node.indeterminate


def graph_notation(graph):
    """{a,b} is one of them, a? is indeterminate, [a, b] is any order, and <a, b> a partial one."""
    parts = []
    for start, stop in blocks(graph.nodes):
        text = ", ".join(map(node_notation, graph.nodes[start:stop]))
        if stop - start > 1:
            text = f"[{text}]" if is_antichain(graph.nodes[start:stop]) else f"<{text}>"
        parts.append(text)
    return ", ".join(parts) or "(no events)"
