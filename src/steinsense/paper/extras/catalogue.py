"""The title and caption of each of our own figures, by its name in figures/<name>.pdf."""

from typing import NamedTuple


class Extra(NamedTuple):
    title: str
    caption: str


EXTRAS = {
    "state_evolution": Extra(
        "State evolution",
        "Predicted against observed error (median and quartiles), along the direction (1, …, 1) and across it. For "
        "normal entries the scalar and matricial predictions coincide (a). For positive entries vector AMP follows the "
        "matricial one (b) and array AMP the scalar one (c).",
    ),
    "extreme_sparsity": Extra(
        "Extreme sparsity",
        "Theorem 10.1. As the sparsity goes to zero, BlockSoft's minimax risk and a lower bound on that of every "
        "denoiser (the Bayes risk of the worst two-point prior) both tend to 2ε·log(1/ε)/B, though very slowly.",
    ),
    "methods": Extra(
        "The four methods side by side",
        "The undersampling at which each method succeeds half the time. Lower is better, and the diagonal is what "
        "knowing the support would give. Theory puts SteinSense at the James-Stein risk, and SoftSense and convex "
        "recovery at the BlockSoft risk. It is a limit for large N, so every panel has N of at least 20·B.",
    ),
    "matrices": Extra(
        "Kinds of matrix",
        "The same problem through different measurement matrices, at an undersampling above every method's transition "
        "for a Gaussian one.",
    ),
    "cutoff": Extra(
        "Where the spike at B = 3 comes from",
        "Two runs of ours, which differ in when an eigenvalue of S counts as zero. Once one does, two directions are "
        "left, in which James-Stein does not shrink. The absolute cut-off is the authors'. It acts only close to X, so "
        "that run goes on to an error of 1e-4, and the spike's height depends on this choice of ours.",
    ),
    "variants": Extra(
        "The Onsager term and the Bayes denoiser",
        "Algorithm 4 with the mean divergence in place of the mean Jacobian (a, b), and with the posterior mean for "
        "the true distribution in place of James-Stein (c). In (b) each entry is thresholded by itself, and column j "
        "fills one in j² of the k rows. Runs stop after 250 iterations, which raises every curve a little.",
    ),
    "coupling": Extra(
        "Closer to the diagonal by spatial coupling",
        "Our method auto, which is told nothing about the signal, through two fast operators. In (a) each small mark "
        "is one trial, and the bars are the fitted transitions with their 95% intervals. A triangle marks an interval "
        "that goes on beyond the trials. The paper's methods are shown "
        "by theory alone. In (b) recovery starts in the first block, which has extra measurements, and spreads.",
    ),
    "indian_pines_scene": Extra(
        "Indian Pines from a quarter of the measurements",
        "The scene is only compressible, so no method is exact. Its wavelet coefficients were measured by a subsampled "
        "DCT, with a quarter as many measurements as pixels. SteinSense needs a Gaussian matrix, and got as many "
        "through one. The last picture is what `steinsense recover` gives. Errors are over all bands.",
    ),
}
