"""Titles and captions of our own figures. The paper's are in config/figures.yaml."""

EXTRAS = {
    "state_evolution": (
        "State evolution",
        "Predicted against observed error (median and quartiles), along the direction (1, …, 1) and across it. "
        "For normal entries the scalar and matricial "
        "predictions coincide (a). For positive entries vector AMP follows the matricial one (b) and array AMP the "
        "scalar one (c).",
    ),
    "extreme_sparsity": (
        "Extreme sparsity",
        "Theorem 10.1. As the sparsity goes to zero, BlockSoft's minimax risk and a lower bound on that of every "
        "denoiser (the Bayes risk of the worst two-point prior) both tend to 2ε·log(1/ε)/B, though very slowly.",
    ),
    "methods": (
        "The four methods side by side",
        "The undersampling at which each method succeeds half the time, with 95% bands. Lower is better, and the "
        "diagonal is what knowing the support would give. A triangle is a bound.",
    ),
    "matrices": (
        "Kinds of matrix",
        "The same problem through different measurement matrices, at an undersampling above every method's "
        "transition for a Gaussian one.",
    ),
    "indian_pines_scene": (
        "Indian Pines from a quarter of the measurements",
        "The scene is only compressible, so no method is exact. Its wavelet coefficients were measured by a "
        "subsampled DCT. Errors are over all bands.",
    ),
}
