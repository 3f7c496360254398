"""An edit changes a function's hash even where no trial would show it, and nothing else does."""

import os
import subprocess
import sys

import numpy as np
import pytest

from steinsense import phase_diagram
from steinsense.experiments.user.function_version import function_version
from steinsense.experiments.user.in_file import FunctionInFile

# Each defines `f`, and has the value 12 in the place that is edited.
SOURCES = {
    "a constant": "def f(): return 12",
    "a default": "def f(steps=12): return steps",
    "a keyword default": "def f(*, steps=12): return steps",
    "a global": "STEPS = 12\ndef f(): return STEPS",
    "a comprehension": "STEPS = 12\ndef f(): return [STEPS for _ in 'a']",
    "a container": "SETTINGS = {'a': [1, {12, 'x', 'y'}]}\ndef f(): return SETTINGS",
    "an array": "import numpy\nW = numpy.arange(9999) * (numpy.arange(9999) != 5012)\ndef f(): return W",
    "a table": "import pandas\nW = pandas.DataFrame({'a': [12], 'b': ['x']})\ndef f(): return W",
    "a helper": "def g(): return g() + 12\ndef f(): return g()",
    "a cached helper": "import functools\n@functools.cache\ndef g(): return 12\ndef f(): return g()",
    "a closure": "def make(steps): return lambda: steps\nf = make(12)",
    "a partial": "import functools\nf = functools.partial(max, default=12)",
    "an object": "class P:\n    def __init__(s, n): s.n = n\n    def __call__(s): return s.n\nf = P(12)",
    "a method": "class P:\n    @staticmethod\n    def g(): return 12\n    def solve(s): return s.g()\nf = P().solve",
    "a base class": "class O:\n    n = 12\nclass P(O): pass\ndef f(): return P.n",
    "a dataclass": "import dataclasses\n@dataclasses.dataclass\nclass P:\n    n: int\np = P(12)\ndef f(): return p.n",
    "a namespace": "import argparse\nARGS = argparse.Namespace(n=12)\ndef f(): return ARGS.n",
    "a module": "import helper_12 as helper\ndef f(): return getattr(helper, 'STEPS')",
    "an import inside": "def f():\n    from helper_12 import STEPS\n    return STEPS",
}


def written(folder, source, value):
    """As FILE.py:FUNCTION. A helper module is named alike in every folder, and holds the value."""
    folder.mkdir()
    (folder / "helper.py").write_text("from deeper import STEPS")
    (folder / "deeper.py").write_text(f"STEPS = {value}")
    (folder / "my.py").write_text(source.replace("helper_12", "helper").replace("12", str(value)))
    return f"{folder}/my.py:f"


@pytest.mark.parametrize("kind", SOURCES)
def test_an_edit_changes_it_and_a_comment_does_not(kind, tmp_path):
    def version(name, source, value):
        return function_version(FunctionInFile(written(tmp_path / name, source, value)))

    first = version("first", SOURCES[kind], 12)
    assert first == version("moved", f"# A comment\n\n{SOURCES[kind]}\ndef unused(): pass", 12) != ""
    assert first != version("edited", SOURCES[kind], 18) != ""


@pytest.mark.parametrize("kind", [kind for kind in SOURCES if "helper_12" not in SOURCES[kind]])
def test_so_it_is_in_a_notebook(kind):
    def version(value, cell):
        exec(compile(SOURCES[kind].replace("12", str(value)), cell, "exec"), names := {"__name__": "__main__"})
        return function_version(names["f"])

    assert version(12, "<cell 1>") == version(12, "<cell 2>") != version(18, "<cell 3>")


def test_it_is_the_same_in_another_process(tmp_path):
    names = [written(tmp_path / str(index), source, 12) for index, source in enumerate(SOURCES.values())]
    code = "import sys; from steinsense.experiments.user.function_version import *\n"
    code += "print(*(function_version(FunctionInFile(name)) for name in sys.argv[1:]))"
    theirs = subprocess.check_output([sys.executable, "-c", code, *names], env=os.environ | {"PYTHONHASHSEED": "7"})
    assert theirs.decode().split() == [function_version(FunctionInFile(name)) for name in names]


@pytest.mark.parametrize("cores", [1, pytest.param(2, marks=pytest.mark.slow)])
@pytest.mark.parametrize("role", ["method", "signal", "matrix", "success", "metrics"])
def test_an_edit_that_changes_no_trial_still_runs_them_again(role, cores, tmp_path):
    def functions(unused):
        return {
            "method": lambda A, Y: 0 * unused + np.linalg.pinv(A) @ Y,
            "signal": lambda rng, k, B: 0 * unused + rng.random((k, B)),
            "matrix": lambda rng, n, N: 0 * unused + rng.standard_normal((n, N)),
            "success": lambda estimate, X: 0 * unused + np.allclose(estimate, X),
            "metrics": {"size": lambda estimate, X: 0 * unused + np.linalg.norm(estimate)},
        }

    folders = []
    for value, these_cores in ((12, 1), (12, cores), (18, 1)):
        arguments = {"method": functions(0)["method"], role: functions(value)[role]}
        phase_diagram(**arguments, N=20, B=2, sparsities=[0.2], trials=2, cores=these_cores, folder=tmp_path)
        folders.append(len(list(tmp_path.glob("*/*"))))
    assert folders == [1, 1, 2]
