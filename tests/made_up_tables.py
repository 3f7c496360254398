"""Seeded tables whose right reading is known: a clean one, what people add to it, and how they save it."""

import csv
import io
from dataclasses import dataclass, field

import numpy as np

SAMPLES = [
    [f"{group}{i}" for i in (1, 2, 3) for group in ("wt", "ko")],
    ["liver", "lung", "skin", "gut", "eye", "fat"],
    [f"Time {i}" for i in range(1, 7)],
]


@dataclass
class MadeUp:
    values: np.ndarray
    labels: list
    names: list
    corner: str
    is_of_genes: bool
    additions: list = field(default_factory=list)  # what `spoilt` did to it

    def rows(self):
        body = ([label, *row] for label, row in zip(self.labels, self.values.tolist(), strict=True))
        return [[self.corner, *self.names], *body]


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def clean_table(rng):
    n = pick(rng, [12, 40, 150])
    B = rng.integers(2, 7)
    names = pick(rng, SAMPLES)[:B]
    words = ["".join(rng.choice(list("BCFHKLMRST"), 5)) for _ in range(n)]
    if rng.random() < 0.6:
        values = rng.poisson(rng.lognormal(4, 1.5, (n, 1)) * rng.lognormal(0, 0.3, (n, B)))
        numbers = rng.choice(10**5, n, replace=False)
        ensembl = [f"ENSG{number:011d}" for number in numbers]
        entrez = list(map(str, numbers))
        corner, labels = pick(rng, [("gene", ensembl), ("", ensembl), ("gene_id", words), ("EntrezID", entrez)])
        return MadeUp(values, labels, names, corner, is_of_genes=True)
    channels = [f"ch{number}" for number in range(n)]
    times = [f"{0.25 * number:g}" for number in range(n)]
    corner, labels = pick(rng, [("id", channels), ("", channels), ("name", words), ("Time (s)", times)])
    return MadeUp(rng.standard_normal((n, B)).round(4), labels, names, corner, is_of_genes=False)


def further_columns(rng, table):
    """Each entry is one or more columns that come together."""
    values = table.values
    n = len(values)
    texts = [
        {"description": rng.choice(["kinase", "ion channel, putative", "unknown", "ligase; ATP"], n)},
        {"EC": rng.choice(["", "1.1.1.-", "2.6.1.9"], n)},
    ]
    if not table.is_of_genes:
        return texts
    starts = rng.integers(10**5, 10**8, n)
    return [
        *texts,
        {pick(rng, ["Length", "basepairs"]): rng.integers(2000, 90_000, n)},
        {"Start": starts, "End": starts + rng.integers(300, 9000, n)},
        {pick(rng, ["contig", "scaffold"]): rng.choice(["1", "2", "X", "MT"], n)},
        {"significant": rng.choice(["NA", "TRUE", "FALSE"], n)},
        {f"norm.{table.names[0]}": (values[:, 0] * 0.731).round(2)},
        {pick(rng, ["everything", "Total"]): values.sum(axis=1)},
        {"padj": rng.random(n).round(5)},
    ]


def spoilt(rng, table):
    """Its rows, with any mix of notes, annotation, units and summary rows. A sample may get another name."""
    values = table.values
    n, B = values.shape

    def adds(what, chance=0.1):
        is_added = rng.random() < chance
        table.additions += [what] * is_added
        return is_added

    if B > 2 and adds("a sample called GC", 0.05):
        table.names[1] = "GC"
    sides = ({}, {})
    for columns in further_columns(rng, table):
        if adds(" ".join(columns), 0.12):
            pick(rng, sides).update(columns)

    def widened(row, cell=lambda name, column: ""):
        before, after = ([cell(*pair) for pair in side.items()] for side in sides)
        return [row[0], *before, *row[1:], *after]

    header, *body = table.rows()
    header = widened(header, lambda name, column: name)
    body = [widened(row, lambda name, column, i=i: column[i]) for i, row in enumerate(body)]
    over = [["", *["WT"] * (B - 1), "KO"]]
    under = [
        ["", *"-" * B],
        ["unit", *["mV"] * B],
        ["batch", *(f"b{i // 2}" for i in range(B))],
    ]
    under += [["age", *range(30, 30 + B)]] * table.is_of_genes
    last = [["Total", *values.sum(axis=0).round(4)], ["Mean", *values.mean(axis=0).round(3)]]
    last += [["__no_feature", *[9000] * B]] * table.is_of_genes
    over, under, last = (
        [widened(row) for row in rows if adds(f"the row {row[0]},{row[1]}")] for rows in (over, under, last)
    )
    if any(row[0] == "Mean" for row in last) and adds("the row SD", 0.5):
        last.append(widened(["SD", *values.std(axis=0, ddof=1).round(3)]))
    rows = [*over, header, *under, *body, *last]
    if adds("notes", 0.25):
        for row in rng.choice(n, pick(rng, [1, n * 2 // 3, n]), replace=False):
            body[row].append("check this")
        if adds("a spreadsheet's empty cells", 0.5):
            rows = [row + [""] * (len(header) + 1 - len(row)) for row in rows]
    elif not (table.corner or over) and adds("R's short header", 0.4):
        del header[0]
    title = [["Exported from the instrument"], []] * adds("a title", 0.2)
    return title + rows + [[], ["Checked by the lab"]] * adds("a footer", 0.2)


def saved(rng, rows):
    """As bytes, with any separator, quoting, line ends and encoding."""
    text = io.StringIO()
    quoting = pick(rng, [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    ending = pick(rng, ["\n", "\r\n", "\r"])
    csv.writer(text, delimiter=pick(rng, ",;\t|"), quoting=quoting, lineterminator=ending).writerows(rows)
    return text.getvalue().encode(pick(rng, ["utf-8", "utf-8-sig", "utf-16"]))
