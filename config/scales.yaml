# How much work each scale does. Choose one with `--config scale=NAME`. docs/reference/config.md explains the keys.
#
# Three rules fit the work to a panel's estimated cost. A cheap panel gets more trials, up to `max_trials`, while it stays
# under `panel_seconds`. A panel over `costly_seconds` gets the settings under `costly`. If it is still over
# `reduce_seconds`, its N is cut.
scales:
  smoke: # for the tests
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

  laptop: # the default: many sparsities, with few trials at each
    sparsities: [0.02, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9]
    trials: 6
    max_trials: 12
    panel_seconds: 1.2
    costly_seconds: 9
    reduce_seconds: 27
    job_seconds: 60
    overrides:
      # A trial slows down near the transition, and a wider band keeps the costly ones away from it.
      costly: {sparsities: [0.02, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7], trials: 5, band: 0.08}
      appendix: {sparsities: [0.02, 0.1, 0.2, 0.3, 0.5, 0.7], trials: 5}
      figure38: {sparsities: [0.02, 0.1, 0.2, 0.3, 0.5]} # the appendix's costliest
      array: {max_N: 100}
      indian_pines: {reduce_seconds: 13}
      rnaseq: {max_N: 700, sparsities: [0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5]}
      # The paper's main result keeps its N of 5000.
      figure09b:
        {reduce_seconds: 1000, trials: 5, band: 0.15, sparsities: [0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8]}
    extras: {N: 200, trials: 8, sparsities: [0.1, 0.3, 0.5, 0.7], widths: [5, 10, 20],
             signals: [indian_pines_band2_subband0], evolution_N: 3000, scene_bands: 24}

  full: # the paper's N and B in every panel
    sparsities: [0.02, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]
    trials: 10
    max_trials: 100
    panel_seconds: 12
    costly_seconds: 300
    job_seconds: 200
    overrides:
      costly: {trials: 4, band: 0.08}
      array: {trials: 6}
      rnaseq: {sparsities: [0.05, 0.1, 0.15], trials: 4, band: 0.06}
    extras: {N: 500, trials: 16, sparsities: [0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9], evolution_N: 8000}
    extended: {} # effort that only the target `record` adds, such as `trials: 40`

  # The paper's design, thinned. The verdicts on its claims come from these trials alone, so this was fixed before the
  # first of them ran. To change it is to make another experiment: copy it under another name.
  confirmation:
    seed: 2027
    placement: thinned
    sparsities: {step: 0.02}
    trials: 50
    checks:
      check_cutoff_N200: {method: steinsense, N: 200, B: 3, cutoff: absolute}
      check_cutoff_N400: {method: steinsense, N: 400, B: 3, cutoff: absolute}
      check_cutoff_N1000: {method: steinsense, N: 1000, B: 3, cutoff: absolute}
      check_scene_convex: {method: convex, N: 200, B: 10, signal: indian_pines_band2_subband0}
      check_scene_softsense: {method: softsense, N: 200, B: 10, signal: indian_pines_band2_subband0}
    overrides:
      # A large problem has a sharp transition, so its few trials lie on a narrower grid.
      figure06b: &large {trials: 15, reach: [-0.025, 0.06]}
      figure09b: *large
      indian_pines: {sparsities: {step: 0.05}}
      figure14: *large
      rnaseq: {<<: *large, sparsities: [0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5], trials: 5}
      array: {<<: *large, sparsities: {step: 0.05}}
      figure16a: {trials: 30} # so that each figure has enough trials above theory to show that 99% succeed
      figure17a: {trials: 30}
      appendix:
        sparsities: [0.02, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5,
                     0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95]
        trials: 15
        sparsest: {trials: 150, reach: [-0.05, 0.15]} # several claims are about this sparsity alone
      figure22: &tested {trials: 50} # the height of these curves is tested
      figure23: *tested
      figure25: *tested
      figure26: *tested
      figure27: *tested
      figure37a: *tested
      figure38b: *tested
      # Earlier trials put these transitions far above theory, so their grids reach as far past them.
      figure18a: &up_to_one {sparsest: {trials: 150, reach: [-0.05, 1]}}
      figure20a: *up_to_one
      figure32a: {trials: 20, reach: [-0.05, 0.15]}
      check_cutoff_N200: &spike {sparsities: [0.02], trials: 400, reach: [-0.05, 1]}
      check_cutoff_N400: *spike
      check_cutoff_N1000: *spike
      check_scene_convex: {reach: [-0.05, 0.2]}
    extras: {N: 500, trials: 16, sparsities: [0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9], evolution_N: 8000}

  paper: # the paper's own design, for a cluster
    placement: grid
    sparsities: {step: 0.02}
    trials: 25
    early_stopping: false
    precision: float64
    job_seconds: 36000
    overrides:
      indian_pines: {sparsities: {step: 0.05}}
      rnaseq: {sparsities: [0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5], trials: 1, pixels: 20}
    extras: {N: 1000, trials: 40, sparsities: {step: 0.05}, evolution_N: 20000}
