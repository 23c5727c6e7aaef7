"""The timings as a table and a chart, and their place in the docs."""

import os
import platform
import re
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.gallery import refresh_gallery
from benchmarks.timing import OURS, PYPSA_DEFAULTS, PYPSA_TUNED
from storeplan.files.atomic import write_text
from storeplan.files.tables import read_csv, write_csv
from storeplan.report import plots, style
from storeplan.report.wording import MISSING, number
from storeplan.workflow.catalogue import shipped_studies

ROOT = Path(__file__).parents[1]
MARKED = re.compile(r"(<!-- timings -->\n).*(<!-- end of timings -->)", re.DOTALL)
COLOURS = {
    OURS: style.BLUE,
    PYPSA_TUNED: style.ORANGE,
    PYPSA_DEFAULTS: style.RED,
}


def machine() -> str:
    details = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.+)", details.read_text() if details.is_file() else "")
    processor = model[1] if model else platform.machine()
    libraries = f"PyPSA {version('pypsa')} and HiGHS {version('highspy')}"
    return f"{os.cpu_count()} cores of {processor}, with {libraries}"


def duration(seconds: float) -> str:
    return f"{number(seconds, 2)} s" if seconds < 100 else f"{number(seconds / 60, 2)} min"


def with_ratios(table: pd.DataFrame) -> pd.DataFrame:
    """`ratio` is another tool's time over ours for the same task, in the same run."""
    if "ratio" in table:
        return table
    ours = table[table["tool"] == OURS].set_index("task")["seconds"]
    ratio = table["seconds"] / table["task"].map(ours).astype(float)
    return table.assign(ratio=ratio.where(table["tool"] != OURS))


def as_markdown(table: pd.DataFrame) -> str:
    def cell(value: float, form: str, digits: int) -> str:
        return MISSING if pd.isna(value) else form.format(number(value, digits))

    shipped = table["benchmark"].isin(shipped_studies())
    lines = [f"Wall time on {'; and on '.join(table['machine'].unique())}."]
    if not shipped.all():
        lines += ["", "| Task | Tool | Time | Over storeplan's | Memory | Cost found |"]
        lines.append("|---|---|--:|--:|--:|--:|")
    for row in with_ratios(table[~shipped]).itertuples():
        lines.append(
            f"| {row.task} | {row.tool} | {duration(row.seconds)} | {cell(row.ratio, '{} ×', 2)} "
            f"| {cell(row.memory_gb, '{} GB', 2)} | {cell(row.cost, '{}', 6)} |"
        )
    if shipped.any():
        lines += ["", "| Study, from nothing to the report | Time | Largest job |", "|---|--:|--:|"]
    for row in table[shipped].itertuples():
        memory = cell(row.memory_gb, "{} GB", 2)
        lines.append(f"| `{row.task}` | {duration(row.seconds)} | {memory} |")
    return "\n".join(lines) + "\n"


@style.journal()
def write_chart(path: Path, table: pd.DataFrame) -> None:
    """A dot for each tool, since bars would mislead on a logarithmic axis."""
    table = table.assign(task=table["task"].str.replace("`", ""))
    tasks = list(table["task"].unique())
    figure, (axes,) = style.new_figure(height=1.0 + 0.24 * len(tasks))
    for tool, own in table.groupby("tool", sort=False):
        look = {"color": COLOURS.get(tool, style.GREY), "label": tool, "markersize": 6}
        marker = {OURS: "o", PYPSA_TUNED: "s", PYPSA_DEFAULTS: "x"}.get(tool, "^")
        axes.plot(own["seconds"], own["task"].map(tasks.index), marker, **look)
    plots.bar_rows(axes, tasks)
    axes.set_yticks(range(len(tasks)), tasks)
    axes.set(xscale="log", xlabel="Wall time (s)")
    axes.grid(True)
    axes.xaxis.set_major_formatter(style.plain_ticks())
    axes.minorticks_off()
    decades = np.log10(table["seconds"].astype(float))
    axes.set_xlim(10 ** np.floor(decades.min() - 0.05), 10 ** np.ceil(decades.max() + 0.05))
    style.legend(figure)
    figure.savefig(path, dpi=130)


def with_published(table: pd.DataFrame, record: Path) -> pd.DataFrame:
    """The published timings, in which these take the place of their benchmarks' rows."""
    published = read_csv(record)
    kept = published[~published["benchmark"].isin(table["benchmark"])]
    order = list(dict.fromkeys([*published["benchmark"], *table["benchmark"]]))
    joined = pd.DataFrame([*kept.to_dict("records"), *with_ratios(table).to_dict("records")])
    return joined.sort_values("benchmark", key=lambda names: names.map(order.index), kind="stable")


def publish(folder: Path, table: pd.DataFrame, root: Path = ROOT) -> None:
    """Into `docs/benchmarks.md`, the gallery, and the times that `storeplan examples` lists."""
    page, times = root / "docs" / "benchmarks.md", root / "config" / "timings.csv"
    table = with_published(table, record := root / "benchmarks" / "published.csv")
    write_csv(record, table.round({"seconds": 3, "memory_gb": 2, "cost": 0, "ratio": 2}))
    write_chart(page.with_name("timings.png"), table)
    measured = f"\n{as_markdown(table)}\n![The times of the tables above](timings.png)\n\n"
    text = page.read_text(encoding="utf-8")
    write_text(page, MARKED.sub(lambda found: found[1] + measured + found[2], text))

    shipped = table[table["benchmark"].isin(shipped_studies())].set_index("task")["seconds"]
    listed = dict(pd.read_csv(times).itertuples(index=False)) | dict(shipped.map(duration))
    rows = [f"{name},{listed[name]}\n" for name in shipped_studies() if name in listed]
    write_text(times, "".join(["study,time\n", *rows]))
    refresh_gallery(sorted(folder.glob("runs/*/results/*")), root / "docs" / "gallery")
