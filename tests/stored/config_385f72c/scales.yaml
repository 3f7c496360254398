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
    max_N: 1000
    sparsities: [0.02, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]
    trials: 8
    max_trials: 24
    panel_seconds: 4
    job_seconds: 30
    overrides:
      indian_pines: {max_N: 700, sparsities: [0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]}
      rnaseq: {max_N: 700, sparsities: &rnaseq [0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5]}
      array: {max_N: 160, trials: 6}
      figure06: &coarse {sparsities: [0.02, 0.1, 0.3, 0.5, 0.7, 0.9], trials: 6}
      figure36: *coarse
      figure37: *coarse
      figure38: *coarse
      figure09b: {trials: 6}
      figure24: {trials: 6}
      figure15a: {trials: 6}
      figure01: &more {trials: 16} # the main text's small panels, whose transitions are the least sharp
      figure02: *more
      figure03: {trials: 12}
      figure08: *more
      figure08a: {trials: 31} # as in the record
      figure12: *more
      figure07: {max_N: 800}
      figure10: {max_N: 800}
      figure10a: {trials: 12}
      figure11: {max_N: 800}
      figure11a: {trials: 12}
      figure16b: {max_N: 100}
      figure16c: {max_N: 60}
      figure17b: {max_N: 100}
      figure17c: {max_N: 60}
    extras: {N: 300, trials: 6, sparsities: [0.03, 0.1, 0.3, 0.5, 0.7], evolution_N: 3000,
             scene_bands: 50}

  full:
    sparsities: &twenty [0.02, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5,
                         0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95]
    trials: 10
    max_trials: 40
    panel_seconds: 35
    job_seconds: 600
    overrides:
      rnaseq: {sparsities: [0.05, 0.15, 0.25, 0.35, 0.5], trials: 4, band: 0.028}
      figure15a: {sparsities: *rnaseq, trials: 6}
      figure15c: {trials: 6}
      figure15f: {sparsities: [0.05, 0.15, 0.25, 0.5]} # a trial takes minutes
      array: &costly {sparsities: [0.02, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9], trials: 6}
      figure01: &cheap {trials: 24}
      figure02: *cheap
      figure03: {trials: 18}
      figure08: *cheap
      figure10a: {trials: 16}
      figure11a: {trials: 16}
      figure06: *costly
      figure09b: *costly
      figure14: *costly
      figure24: *costly
      figure38: *costly
    extras: {N: 500, trials: 10, sparsities: [0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9], evolution_N: 8000}

  paper:
    placement: grid
    sparsities: {step: 0.02}
    trials: 25
    early_stopping: false
    precision: float64
    job_seconds: 36000
    overrides:
      indian_pines: {sparsities: {step: 0.05}}
      rnaseq: {sparsities: *rnaseq, trials: 1, pixels: 20}
    extras: {N: 1000, trials: 40, sparsities: *twenty, evolution_N: 20000}
