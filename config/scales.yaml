# How much work each scale does. Choose one with `--config scale=NAME`. Keys: see README.md here.
scales:
  smoke:
    figures: [1, 4, 7, 12, 15, 16, 17]
    max_N: 60
    sparsities: [0.2, 0.5]
    trials: 4
    max_iter: 500
    overrides:
      array: {max_N: 30}
      rnaseq: {max_N: 200}
    extras: {N: 60, trials: 2, sparsities: [0.2, 0.5], widths: [3], signals: [], evolution_N: 300,
             scene_side: 32, scene_bands: 10}

  laptop:
    max_N: 2000
    sparsities: &ten [0.02, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]
    trials: 3
    max_trials: 24
    panel_seconds: 1.3
    job_seconds: 30
    overrides:
      indian_pines: {max_N: 1369, sparsities: [0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]}
      rnaseq: {max_N: 700, sparsities: [0.05, 0.1, 0.2, 0.3, 0.4, 0.5]}
      array: {max_N: 160}
      figure05: &coarse {sparsities: &six [0.02, 0.1, 0.3, 0.5, 0.7, 0.9]}
      figure06: &smaller {max_N: 1000, sparsities: *six}
      figure07: *coarse
      figure09a: *coarse
      figure09b: *smaller
      figure10: *coarse
      figure11: *coarse
      figure13: {sparsities: [0.05, 0.15, 0.3, 0.5, 0.7, 0.9]}
      figure14: {max_N: 700}
      figure16b: {max_N: 100}
      figure16c: {max_N: 60}
      figure17b: {max_N: 100}
      figure17c: {max_N: 60}
      figure19: *coarse
      figure21: *coarse
      figure22: *coarse
      figure23: *coarse
      figure24: *smaller
      figure25: *coarse
      figure29: *coarse
      figure31b: *coarse
      figure34: *coarse
      figure36: *coarse
      figure37: *coarse
      figure38: *coarse
    extras: {N: 300, trials: 3, sparsities: [0.03, 0.1, 0.3, 0.5, 0.7], evolution_N: 3000,
             scene_bands: 50}

  full:
    sparsities: *ten
    trials: 3
    max_trials: 80
    panel_seconds: 8
    job_seconds: 200
    overrides:
      # A success slows as it nears the transition, so where a trial takes minutes a wider band keeps it away.
      # Three sparsities are the fewest that a curve can pool.
      rnaseq: {sparsities: [0.05, 0.15, 0.3], trials: 2, band: 0.015}
      figure15a: {sparsities: [0.05, 0.15, 0.3, 0.5]}
      figure15f: {sparsities: [0.05, 0.1, 0.15]}
      figure06b: &dearest {sparsities: [0.02, 0.1, 0.3, 0.5, 0.7], trials: 2}
      figure09b: *dearest
      figure16c: *dearest
      figure17c: *dearest
      figure14: {sparsities: [0.05, 0.15, 0.3, 0.5, 0.7, 0.9], trials: 2}
      array: *coarse
      figure06a: *coarse
      figure24: *coarse
    extras: {N: 500, trials: 6, sparsities: [0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9], evolution_N: 8000}
    extended:  # for the record: more sparsities and more trials
      sparsities: &twenty [0.02, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5,
                           0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95]
      trials: 6
      max_trials: 120
      panel_seconds: 64
      overrides:
        array: &costly {sparsities: *ten}
        rnaseq: {sparsities: [0.05, 0.15, 0.3, 0.5], trials: 2}
        figure01: &convex {trials: 20}
        figure02: *convex
        figure03: *convex
        figure06a: *costly
        figure06b: &few {sparsities: *six, trials: 3}
        figure09b: *few
        figure14: {sparsities: [0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.7, 0.9], trials: 4}
        figure15a: {sparsities: [0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5]}
        figure15f: {sparsities: [0.05, 0.1, 0.15, 0.5]}
        figure16a: {trials: 12}
        figure16c: {sparsities: [0.02, 0.1, 0.2, 0.3, 0.4, 0.5, 0.7, 0.9], trials: 4}
        figure17c: *few
        figure24: *costly
        figure26: *convex
        figure27: *convex
        figure37: {trials: 12}
        figure38: *costly

  paper:
    placement: grid
    sparsities: {step: 0.02}
    trials: 25
    early_stopping: false
    precision: float64
    job_seconds: 36000
    overrides:
      indian_pines: {sparsities: {step: 0.05}}
      rnaseq: {sparsities: [0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5], trials: 1, pixels: 20}
    extras: {N: 1000, trials: 40, sparsities: *twenty, evolution_N: 20000}
