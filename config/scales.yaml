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
    sparsities: &six [0.02, 0.1, 0.2, 0.4, 0.6, 0.8]
    trials: 10
    max_trials: 40
    panel_seconds: 3.2
    job_seconds: 60
    overrides:
      # A reduced N is never that of another panel, which would then be shown twice.
      indian_pines: {max_N: 1369, sparsities: &from_5_percent [0.05, 0.1, 0.2, 0.4, 0.6, 0.8]}
      rnaseq: {max_N: 700, sparsities: [0.05, 0.1, 0.15, 0.2, 0.3, 0.5]}
      array: {max_N: 160}
      # A trial slows down near the transition, and a wider band keeps the costly ones away from it.
      figure06: &smaller {max_N: 1200, band: 0.08}
      figure06b: {max_N: 600}
      # Its cost also grows with the sparsity.
      figure07: &cheaper {band: 0.08, sparsities: [0.02, 0.1, 0.2, 0.3, 0.5, 0.7]}
      figure09b: {max_N: 5000, sparsities: [0.02, 0.1, 0.3, 0.5], band: 0.08}
      figure10b: *cheaper
      figure11b: *cheaper
      figure13: {band: 0.08}
      figure14: {max_N: 700}
      figure16b: {max_N: 100}
      figure16c: {max_N: 60}
      figure17b: {max_N: 100}
      figure17c: {max_N: 60}
      figure18: &small {sparsities: &ten [0.02, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9], max_trials: 20}
      figure20: *small
      figure24: *smaller
      figure28: *small
      figure30: {sparsities: *ten}
      figure32: *small
      figure34b: *cheaper
      figure38: *cheaper
    extras: {N: 200, trials: 10, sparsities: [0.03, 0.15, 0.4, 0.7], evolution_N: 3000, scene_bands: 50}

  full:
    sparsities: *ten
    trials: 10
    max_trials: 100
    panel_seconds: 12
    job_seconds: 200
    overrides:
      array: {sparsities: *six}
      rnaseq: {sparsities: &three [0.05, 0.1, 0.15], band: 0.06}
      figure06a: &large {sparsities: *six}
      figure06b: &largest {sparsities: &five [0.02, 0.1, 0.2, 0.3, 0.6], band: 0.08}
      figure09b: *largest
      figure14: {sparsities: &five_of_a_scene [0.05, 0.1, 0.2, 0.4, 0.6], band: 0.05}
      figure15a: {sparsities: [0.05, 0.15, 0.3, 0.5], band: 0.03}
      figure15f: {band: 0.1}
      figure16c: *largest
      figure17c: *largest
      figure24: *large
    extras: {N: 500, trials: 16, sparsities: [0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9], evolution_N: 8000}
    extended:  # for the record: more sparsities and more trials
      sparsities: &twenty [0.02, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5,
                           0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95]
      trials: 36
      max_trials: 120
      panel_seconds: 15
      overrides:
        array: {sparsities: *six, trials: 16}
        rnaseq: {sparsities: *three, trials: 10}
        figure05: &costly {sparsities: *ten}
        figure06a: {sparsities: *six, trials: 12}
        figure06b: &fewest {sparsities: *five, trials: 10}
        figure07: &middling {sparsities: *ten, trials: 12}
        figure09a: *costly
        figure09b: *fewest
        figure10: *costly
        figure10b: *middling
        figure11: *costly
        figure11b: *middling
        figure13: {sparsities: [0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9], trials: 12}
        figure14: {sparsities: *five_of_a_scene, trials: 10}
        figure15a: {sparsities: [0.05, 0.15, 0.3, 0.5]}
        figure15f: {sparsities: [0.05, 0.1]}
        figure16a: {sparsities: *ten, trials: 36}
        figure16c: *fewest
        figure17a: {sparsities: *ten, trials: 36}
        figure17c: *fewest
        figure22: *costly
        figure23: *costly
        figure24: {sparsities: *six, trials: 12}
        figure25: *costly
        figure26: *costly
        figure27: *costly
        figure29: *costly
        figure31b: *costly
        figure34a: *costly
        figure34b: *middling
        figure36: *costly
        figure37: *costly
        figure38: {sparsities: *six}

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
