"""Draw docs/rule-graph.svg. Run it from the project's root, with Graphviz installed."""

import re
import subprocess
import sys

LEFT_OUT = ("provenance",)  # It waits for every simulation, and its edges would hide the others.
FILLS = {"simulate": "#cfe6f5", "aggregate": "#d5ecd9", "plot": "#fdf0c2"}
OUTPUTS = ["paper/report.pdf", "results/tables/table1.md", "results/notebooks/sweep.html"]


def edges():
    """Each pair of rules in which the second reads what the first writes."""
    command = [sys.executable, "-m", "snakemake", *OUTPUTS, "--cores=1", "--rulegraph"]
    graph = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    names = dict(re.findall(r'(\d+)\[label = "(\w+)"', graph))
    pairs = {(names[a], names[b]) for a, b in re.findall(r"(\d+) -> (\d+)", graph)}
    return sorted(pair for pair in pairs if not set(pair) & set(LEFT_OUT))


def draw(pairs):
    lines = [
        "digraph rules { rankdir=LR; nodesep=0.08; ranksep=0.45",
        'node [shape=box, style="rounded,filled", fontname=Helvetica, fontsize=10, height=0.25]',
        "edge [color=grey55, arrowsize=0.5]",
    ]
    for name in sorted({name for pair in pairs for name in pair}):
        lines.append(f'{name} [fillcolor="{FILLS.get(name.partition("_")[0], "#eeeeee")}"]')
    lines += [f"{first} -> {second}" for first, second in pairs]
    command = ["dot", "-Tsvg", "-o", "docs/rule-graph.svg"]
    subprocess.run(command, input="\n".join([*lines, "}"]), text=True, check=True)


if __name__ == "__main__":
    draw(edges())
