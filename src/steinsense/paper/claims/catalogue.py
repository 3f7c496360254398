"""Every claim that a confirmation run's panels decide: its words, its panels and its test."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from . import tests
from .evidence import Evidence
from .verdicts import Finding

# The claims that a transition is where theory puts it, and their panels. Each is tested with both estimators.
ON_THEORY = {
    "Convex recovery has its transition at the BlockSoft minimax risk": "1a 2a 2b 3a 3b",
    "Convex recovery keeps it for entries of ±1/2 or 0": "26a 26b 26c 27a",
    "SoftSense has its transition at the BlockSoft minimax risk": "5a 5b 6a 6b",
    "SoftSense keeps it for signals that its theorem does not cover": "7a 7b",
    "SteinSense has its transition at the James-Stein minimax risk": "8a 8b 9a 9b",
    "SteinSense keeps it for signals that its theorem does not cover": "10a 10b 11a 11b",
    "SteinSense keeps it at other N, and for Poisson entries": "22a 22b 23a 23b 25a",
    "SteinSense keeps it for hyperspectral data": "12a 12b 12c 13a 13b 13c 14a 14b 14c",
    "SteinSense keeps it for RNA-seq data": "15a 15b 15c 15d 15e 15f",
    "Array sensing with BlockSoft has its transition at that denoiser's risk": "16a 16b 16c",
    "Array sensing with James-Stein has its transition at that denoiser's risk": "17a 17b 17c",
}


class Claim(NamedTuple):
    words: str  # "Ours" marks one that the paper does not make
    panels: str  # their labels, in the order that the test expects
    test: Callable[[Evidence, Sequence[str]], Finding]
    is_about_the_sparsest: bool = False


# The panels with normal entries and B up to 20, at the sizes that both SteinSense and SoftSense have.
_SAME_SIZES = "18a 18b 18d 19a 19b 19c 8a 22a 22b 8b 23a 23b 9a 28a 28b 28c 28d 29a 29b 31a 5a 31b 33b 34a 5b 36b"
_ABSOLUTE_CUTOFF = "check_cutoff_N200 check_cutoff_N400 check_cutoff_N1000"

CLAIMS = {
    "The methods compared": [
        Claim("The convex transition is sharp", "2a 2b 3a 3b", tests.is_sharp),
        Claim("Convex recovery gains little beyond B = 20", "1a 3a 3b", tests.stops_improving),
        Claim("SteinSense beats SoftSense, and by more as B grows", "8a 8b 9a 9b 5a 5b 6a 6b", tests.pulls_ahead),
        Claim("SteinSense beats convex recovery, and by more as B grows", "8a 8b 9a 9b 2a 2b 3a 3b", tests.pulls_ahead),
        Claim("At B = 50 SteinSense all but reaches the diagonal", "9b", tests.reaches_the_diagonal),
        Claim("SteinSense costs about as much as SoftSense", _SAME_SIZES, tests.costs_the_same),
        Claim(
            "Ours: convex recovery is not universal",
            "check_scene_convex check_scene_softsense",
            tests.convex_is_not_universal,
        ),
    ],
    "Above the transition": [
        Claim(
            "On RNA-seq data, successes start a little above theory",
            "15a 15b 15c 15d 15e 15f",
            tests.successes_start_at_theory,
        ),
        Claim("All array runs with BlockSoft succeed a little above theory", "16a 16b 16c", tests.all_succeed_above),
        Claim("All array runs with James-Stein succeed a little above theory", "17a 17b 17c", tests.all_succeed_above),
        Claim("SteinSense still fails at times there", "8a 8b 9a 9b 10a 10b 11a 11b", tests.some_fail_above),
        Claim("SoftSense still fails at times there", "5a 5b 6a 6b 7a 7b", tests.some_fail_above),
        Claim("Array sensing is the cleaner one", "16a 16b 16c 17a 17b 31a 33b 35b 8a 8b", tests.array_is_cleaner),
        Claim("S comes close to losing rank in runs that fail", "8b", tests.loses_rank_in_divergence),
        Claim("S comes close to losing rank in easy runs too", "8b", tests.loses_rank_in_success),
    ],
    "Small problems and very sparse signals": [
        Claim("SoftSense is off theory at small N, and on it at large N", "37a 38b 6b", tests.departs_at_small_N),
        Claim("SteinSense suffers on the sparsest signals at N = 100", "18a 20a", tests.suffers_when_sparsest, True),
        Claim("At B = 3 and N = 100, hardly any of those runs succeed", "18a", tests.hardly_any_succeed, True),
        Claim(
            "At B = 3 it suffers up to N = 1000, with the authors' cut-off",
            _ABSOLUTE_CUTOFF,
            tests.suffers_when_sparsest,
            True,
        ),
        Claim("With their cut-off it improves steadily as N grows", _ABSOLUTE_CUTOFF, tests.falls_when_sparsest, True),
        Claim("At B = 3 it suffers up to N = 1000, with our cut-off", "18b 18d 19c", tests.suffers_when_sparsest, True),
        Claim("Ours: their cut-off does worse than ours", "check_cutoff_N200 18b", tests.falls_when_sparsest, True),
        Claim("At B = 50 SteinSense suffers up to N = 2000", "24a", tests.suffers_when_sparsest, True),
        Claim("SoftSense suffers on the sparsest signals at small N", "32a 35a", tests.suffers_when_sparsest, True),
        Claim(
            "On the sparsest signals SoftSense is the better one", _SAME_SIZES, tests.softsense_wins_when_sparsest, True
        ),
    ],
}
