"""Draws svmkit's lead on every workload, one panel to a region."""

from pathlib import Path
from typing import Any

import leads
from leads import FASTEST, Leads
from libraries import OTHER
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter
from tables import Contests
from workloads import REGIONS, TITLES

# Okabe and Ito's colours, and a shape each, so that the picture also reads in grey.
STYLES = {
    "scikit-learn": ("#E69F00", "o"),
    "intelex": ("#0072B2", "s"),
    "LinearSVC": ("#009E73", "^"),
    "LinearSVC-hinge": ("#CC79A7", "v"),
    OTHER: ("#444444", "D"),
}


def draw(contests: Contests, path: Path, other: str) -> None:
    regions = {region: found for region in REGIONS if (found := leads.in_region(contests, region))}
    if not regions:
        raise ValueError("there is no lead to draw, as svmkit and a rival share no workload")
    rows = {
        region: [each.name for each in REGIONS[region] if any(each.name in met for met in found.values())]
        for region, found in regions.items()
    }
    heights = [len(names) for names in rows.values()]
    figure = Figure(figsize=(9, 1.1 + 0.3 * sum(heights) + 0.5 * len(heights)), layout="constrained")
    panels = figure.subplots(len(regions), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    every = [lead for found in regions.values() for met in found.values() for lead in met.values()]
    least, most = min(1, *(lead.ratio for lead in every)) / 1.6, max(2, *(lead.ratio for lead in every)) * 2
    for axes, (region, found) in zip(panels, regions.items(), strict=True):
        axes.set(xscale="log", xlim=(least, most))
        axes.axvspan(least, 1, color="#D55E00", alpha=0.08, linewidth=0)
        _panel(axes, TITLES[region], rows[region], found, other)
    axis = panels[-1].xaxis
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if most / least < 3000 else (1,)))
    axis.set_major_formatter("{x:g}x")
    axis.set_minor_formatter(NullFormatter())
    axis.set_label_text("The rival's time to fit over svmkit's. In the shaded part, svmkit is slower.")
    keys = [
        Line2D([], [], color=colour, marker=marker, linestyle="", label=other if rival == OTHER else rival)
        for rival, (colour, marker) in STYLES.items()
        if any(rival in found for found in regions.values())
    ]
    if any(lead.at_least for lead in every):
        keys.append(
            Line2D([], [], color="black", marker=r"$\rightarrow$", ms=12, lw=0, mew=0, label="at least (capped)")
        )
    figure.legend(handles=keys, loc="outside upper center", ncols=len(keys), frameon=False, fontsize=9, columnspacing=1)
    figure.savefig(path, dpi=130)


def _panel(axes: Any, title: str, names: list[str], found: Leads, other: str) -> None:
    rivals = [rival for rival in STYLES if rival in found]
    for place, rival in enumerate(rivals):
        colour, marker = STYLES[rival]
        for name, lead in found[rival].items():
            # Rivals that met the cap have equal leads, so each has its own height within the row.
            point = lead.ratio, names.index(name) + 0.16 * (place - (len(rivals) - 1) / 2)
            axes.plot(*point, color=colour, marker=marker, ms=5.5, mfc="white" if lead.at_least else colour)
            if lead.at_least:
                arrow = {"arrowstyle": "<-", "color": colour, "shrinkA": 0, "shrinkB": 3}
                axes.annotate("", point, (20, 0), textcoords="offset points", arrowprops=arrow)
    short = {name for met in found.values() for name, lead in met.items() if lead.short}
    axes.set_yticks(range(len(names)), [name + " (svmkit unconverged)" * (name in short) for name in names])
    axes.set_ylim(len(names) - 0.5, -0.5)
    for row in range(len(names) - 1):
        axes.axhline(row + 0.5, color="0.92", linewidth=0.8, zorder=0)
    axes.axvline(1, color="black", linewidth=0.8)
    axes.grid(axis="x", color="0.92")
    axes.tick_params(which="both", length=0, labelsize=9)
    axes.spines[:].set_color("0.8")
    summaries = [
        f"over {label}: mean {leads.mean(found[rival].values())}, least {min(found[rival].values())}"
        for rival, label in [(FASTEST, "the fastest peer"), (OTHER, other)]
        if rival in found
    ]
    axes.set_title(title, loc="left", fontsize=11, fontweight="bold")
    axes.set_title("\n".join(summaries), loc="right", fontsize=9, parse_math=False)
