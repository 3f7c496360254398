"""Seeded pairs of A and Y with nothing in them but data, saved as NumPy, pandas and R save them."""

import csv

import numpy as np
import pandas as pd


def _polynomial(rng, n, N):
    return np.vander(np.arange(1.0, n + 1), min(N, 4), increasing=rng.random() < 0.5)


def _study(rng, n, N):
    columns = {
        "year": 1990 + np.arange(n),
        "time": np.sort(rng.integers(1, 500, n)),
        "dose": np.resize([0, 0.5, 1, 2], n),
        "x": np.arange(n) / 10,
        "length": rng.integers(20, 200, n),
        "age": rng.integers(18, 90, n),
        "treated": rng.integers(0, 2, n),
        "t": np.arange(n),
    }
    return pd.DataFrame(columns).iloc[:, rng.permutation(8)[:N]]


DESIGNS = [
    lambda rng, n, N: rng.standard_normal((n, N)),
    lambda rng, n, N: rng.integers(0, 2, (n, N)),
    lambda rng, n, N: rng.integers(0, 3, (n, N)),
    lambda rng, n, N: rng.choice([-1, 1], (n, N)),
    lambda rng, n, N: rng.poisson(40, (n, N)),
    lambda rng, n, N: np.tril(0.9 ** np.subtract.outer(range(n), range(N))).round(4),
    lambda rng, n, N: np.cos(np.outer(np.arange(n) + 0.5, np.arange(N)) * np.pi / n),
    lambda rng, n, N: np.exp(-np.outer(np.arange(n), np.geomspace(0.01, 1, N))),
    lambda rng, n, N: rng.dirichlet(np.ones(N), n).round(2),
    _polynomial,
    _study,
]


def _as_r(frame, path, separator, decimal=".", rows=True, header=True, corner=True):
    """R quotes names, writes 15 digits, and numbers the rows from 1."""
    lines = [['""'] * (rows and corner) + [f'"{name}"' for name in _names(frame, "V")]] * header
    for number, row in enumerate(frame.to_numpy(float), 1):
        lines.append([f'"{number}"'] * rows + [f"{value:.15g}".replace(".", decimal) for value in row])
    path.write_text("".join(separator.join(line) + "\n" for line in lines), "utf-8")


def _names(frame, prefix):
    return [name if isinstance(name, str) else f"{prefix}{name + 1}" for name in frame]


WRITERS = {
    "savetxt": lambda frame, path: np.savetxt(path, frame),
    "savetxt with commas": lambda frame, path: np.savetxt(path, frame, delimiter=","),
    "savetxt, short": lambda frame, path: np.savetxt(path, frame, fmt="%.15g"),
    "savetxt with a header": lambda frame, path: np.savetxt(
        path, frame, delimiter=",", header=",".join(_names(frame, "c"))
    ),
    "to_csv": lambda frame, path: frame.to_csv(path),
    "to_csv, no index": lambda frame, path: frame.to_csv(path, index=False),
    "to_csv, no header": lambda frame, path: frame.to_csv(path, header=False),
    "to_csv, neither": lambda frame, path: frame.to_csv(path, index=False, header=False),
    "to_csv with tabs": lambda frame, path: frame.to_csv(path, sep="\t"),
    "to_csv, quoted": lambda frame, path: frame.to_csv(path, quoting=csv.QUOTE_NONNUMERIC),
    "to_csv, with labels": lambda frame, path: frame.rename(index="s{}".format).to_csv(path),
    "write.csv": lambda frame, path: _as_r(frame, path, ","),
    "write.csv, no row names": lambda frame, path: _as_r(frame, path, ",", rows=False),
    "write.csv2": lambda frame, path: _as_r(frame, path, ";", ","),
    "write.table": lambda frame, path: _as_r(frame, path, " ", corner=False),
    "write.table, bare": lambda frame, path: _as_r(frame, path, " ", rows=False, header=False),
}


def planned_pair(rng):
    A = pd.DataFrame(DESIGNS[rng.integers(len(DESIGNS))](rng, rng.choice([6, 12, 40]), rng.choice([3, 4, 8, 20])))
    X = rng.integers(1, 4, (A.shape[1], rng.choice([1, 1, 2, 3]))) * (np.arange(A.shape[1]) % 2)[:, None]
    Y = A.to_numpy() @ X
    return A, pd.DataFrame(Y if rng.random() < 0.4 else Y + rng.standard_normal(Y.shape))


def outcome(A, Y, write, folder, read_problem):
    """ "right", "asked", "warned" or "changed". `read_problem` gives both arrays and any warnings."""
    for name, frame in (("A.txt", A), ("Y.txt", Y)):
        write(frame, folder / name)
    try:
        *found, warnings = read_problem(folder / "A.txt", folder / "Y.txt")
    except ValueError:
        return "asked"
    pairs = zip(found, (A.to_numpy(float), Y.to_numpy(float)), strict=True)
    is_right = all(ours.shape == truth.shape and np.allclose(ours, truth, 1e-13, 0) for ours, truth in pairs)
    return "warned" if warnings else "right" if is_right else "changed"


def as_the_command_reads(A_path, Y_path):
    import logging

    from steinsense.cli.arguments import make_parser
    from steinsense.cli.inputs import read_problem
    from steinsense.files.notes import captured_notes

    with captured_notes(logging.WARNING) as notes:
        A, Y = read_problem(make_parser().parse_args(["recover", str(A_path), str(Y_path), "-o", "X.csv"]))
    return A.values, Y.values, notes
