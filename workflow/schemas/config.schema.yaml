$schema: https://json-schema.org/draft/2020-12/schema
description: config.yaml, figures.yaml and scales.yaml, merged. docs/reference/config.md is made from this file.
type: object
additionalProperties: false
required: [scale, seed, offline, mirror, downloads, rnaseq, check_trials, check_seed, check_max_seconds, figures, scales]
properties:
  scale:
    description: A name from `scales.yaml`, or `record` to redraw the committed record without running a trial.
    type: string
  seed:
    description: The root seed, from which every trial's own seed follows. By default it is the scale's.
    type: [integer, "null"]
    minimum: 0
  trials:
    default: null
    description: A number here replaces every trial count of the scale.
    type: [integer, "null"]
    minimum: 1
    maximum: 1000000
  ld50_degree:
    default: auto
    description: The degree of the paper's polynomial logistic regression. `auto` takes the best by AIC.
    enum: [auto, 1, 2, 3]
    type: [string, integer]
  backdrop:
    default: true
    description: Show the record's heat map in pale behind a run's own trials, where it has the same experiment.
    enum: [true, false, 0, 1]
  max_job_minutes:
    default: 1440
    description: The longest job that your cluster allows.
    type: [integer, "null"]
    minimum: 1
  journal:
    default: journal
    description: The folder of finished trials, under `results/SCALE/`. A new name runs every trial again.
    type: string
    pattern: "^(?!sweeps$|tables$|extras$)[A-Za-z0-9_-]+$"
  offline:
    description: Use no network. `STEINSENSE_OFFLINE=1` does the same.
    enum: [true, false, 0, 1]
  mirror:
    description: A folder that is searched before any download. If it is not set, `STEINSENSE_MIRROR` is used.
    type: [string, "null"]
  downloads:
    description: How data are fetched.
    type: object
    additionalProperties: false
    required: [attempts, timeout, pause, geo, indian_pines]
    properties:
      attempts:
        description: How often a download is tried.
        $ref: "#/$defs/count"
      timeout:
        description: The seconds that a host has to answer. A request that stalls for longer is tried again.
        $ref: "#/$defs/positive"
      pause:
        description: The seconds before the second attempt.
        type: number
        minimum: 0
      patience:
        default: 12
        description: A host that accepts no connection for this many seconds is not asked again for that data set.
        $ref: "#/$defs/positive"
      max_mb:
        default: 256
        description: The size at which the download of one file stops.
        $ref: "#/$defs/positive"
      geo:
        description: The address of GEO's file server.
        $ref: "#/$defs/address"
      ncbi:
        default: https://www.ncbi.nlm.nih.gov/geo/download/
        description: The address of the count matrices that NCBI makes.
        $ref: "#/$defs/address"
      indian_pines:
        description: The addresses of the scene, which are tried in turn.
        type: array
        minItems: 1
        items: {$ref: "#/$defs/address"}
  rnaseq:
    description: The GEO series, by accession. Each is drawn as `figures/rnaseq_ACCESSION.pdf`.
    type: object
    propertyNames: {pattern: "^GSE[0-9]+$"}
    additionalProperties:
      type: [object, "null"]
      additionalProperties: false
      properties:
        file:
          description: >-
            The name of the count file, where the series has several. `ncbi` asks for the matrix that NCBI made.
          type: string
          pattern: '^[^/\\]+$'
        fingerprint:
          description: >-
            A hash of the expected counts, which the log of `download_series` prints. A mismatch is shown on the panel.
          type: string
        transform:
          description: >-
            `log2` takes log2(1 + x), and `none` uses the values as they are. Without it, the table must look like
            counts.
          enum: [log2, none]
        columns:
          description: The names of the samples' columns.
          type: array
          minItems: 1
          uniqueItems: true
          items: {type: string}
        separator:
          description: The character between cells.
          type: string
          minLength: 1
          maxLength: 1
        decimal:
          description: The decimal mark.
          enum: [".", ","]
        encoding:
          description: The text's encoding.
          type: string
        sheet:
          description: The sheet of a workbook.
          type: string
        header:
          description: Whether the first row names the columns.
          type: boolean
  check_trials:
    description: How many trials `check_record` runs again.
    $ref: "#/$defs/count"
  check_seed:
    description: The seed of that sample.
    type: integer
    minimum: 0
  check_max_seconds:
    description: The sample leaves out trials that are expected to take longer.
    $ref: "#/$defs/positive"
  figures:
    description: The list of figures, which is in `figures.yaml`.
    type: array
    items:
      type: object
      additionalProperties: false
      required: [number, caption, panels]
      properties:
        number:
          description: It names the file, as in `figures/paper/figure09.pdf`.
          type: integer
          minimum: 1
          maximum: 99
        caption:
          description: The text under the figure.
          type: string
        overlay:
          description: Draw the panels' curves on one pair of axes.
          type: boolean
        paired:
          description: Run the panels of one size on the same problems, and write the differences of their transitions.
          type: boolean
        panels:
          description: The panels, which are lettered in order.
          type: array
          minItems: 1
          maxItems: 26
          items: {$ref: "#/$defs/panel"}
  scales:
    description: The scales by name, which are in `scales.yaml`.
    type: object
    propertyNames: {pattern: "^(?!record$|redrawn$|journal$)[a-z0-9_]+$"}
    additionalProperties:
      $ref: "#/$defs/effort"
      unevaluatedProperties: false
      required: [sparsities, trials, extras]
      properties:
        figures:
          description: The numbers of the figures that the default target makes, and that `record` adds to. By default, all.
          type: array
          items: {type: integer}
        seed:
          description: The root seed, unless the top-level key gives one. The default is 2025.
          type: integer
          minimum: 0
        checks:
          description: >-
            Panels that no figure shows, and that the tests of the claims need. Each name starts with `check_`, and can
            have `overrides`.
          type: object
          propertyNames: {pattern: "^check_[A-Za-z0-9_]+$"}
          additionalProperties: {$ref: "#/$defs/panel"}
        overrides:
          description: >-
            Other effort for a group of panels: `costly`, `appendix`, `array`, `indian_pines`, `rnaseq`, a figure
            (`figure09`), or a panel (`figure09b`) or a check. The later in this list wins.
          $ref: "#/$defs/overrides"
        extended:
          description: The effort and the `overrides` that the target `record` adds.
          $ref: "#/$defs/effort"
          unevaluatedProperties: false
          properties:
            overrides: {$ref: "#/$defs/overrides"}
        extras:
          description: The effort for our own figures.
          type: object
          additionalProperties: false
          required: [N, trials, sparsities, evolution_N]
          properties:
            N:
              description: The rows of X in `methods.pdf`. It is raised to 20·B where that is more.
              $ref: "#/$defs/size"
            trials:
              description: The trials at each sparsity.
              $ref: "#/$defs/count"
            sparsities:
              description: The sparsities of `methods.pdf`.
              $ref: "#/$defs/sparsities"
            widths:
              description: The values of B in `methods.pdf`.
              type: array
              minItems: 1
              maxItems: 6
              items: {type: integer, minimum: 3}
            signals:
              description: The real data in `methods.pdf`.
              type: array
              maxItems: 6
              items: {pattern: "^(indian_pines_band[123]_subband[012]|rnaseq_(GSE[0-9]+|GTEx))$"}
            evolution_N:
              description: The rows of X in `state_evolution.pdf`.
              $ref: "#/$defs/size"
            scene_side:
              description: It crops `indian_pines_scene.pdf` to this many pixels a side.
              type: integer
              minimum: 24
            scene_bands:
              description: It keeps this many of the scene's bands.
              type: integer
              minimum: 3

$defs:
  count: {type: integer, minimum: 1, maximum: 1000000}
  size: {type: integer, minimum: 10}
  positive: {type: number, exclusiveMinimum: 0}
  fraction: {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1}
  reach:
    type: array
    minItems: 2
    items: false
    prefixItems: [{type: number, minimum: -1, maximum: 0}, {type: number, exclusiveMinimum: 0, maximum: 1}]
  address: {type: string, pattern: "^https?://"}
  sparsities:
    type: [array, object]
    minItems: 1
    maxItems: 10000
    uniqueItems: true
    items: {$ref: "#/$defs/fraction"}
    required: [step]
    additionalProperties: false
    properties:
      step: {type: number, minimum: 0.0001, exclusiveMaximum: 1}
  panel:
    type: object
    additionalProperties: false
    properties:
      denoiser:
        description: "`FILE.py:FUNCTION`, in place of `method`. It runs as `amp.method` runs it."
        type: string
        pattern: '^.+\.py:\w+$'
      wavelet:
        description: >-
          As in `{band: 2, subband: 0}`. The `signal` is a file with a cube, which goes through the paper's transforms.
        type: object
        additionalProperties: false
        required: [band, subband]
        properties:
          band:
            description: The level, from 1, the coarsest, to 3.
            enum: [1, 2, 3]
          subband:
            description: 0 is horizontal, 1 vertical and 2 diagonal.
            enum: [0, 1, 2]
      method:
        description: A built-in method, `FILE.py:FUNCTION`, or `theory` for a panel with no trials.
        type: string
      N:
        description: The rows of X, before any reduction. For RNA-seq the table decides, and this only sizes the jobs.
        $ref: "#/$defs/size"
      B:
        description: The columns of X. For RNA-seq the table decides.
        $ref: "#/$defs/count"
      signal:
        description: A built-in signal, a file of data, or `FILE.py:FUNCTION`. The default is `normal`.
        type: string
      matrix:
        description: A built-in matrix, or `FILE.py:FUNCTION`. The default is `gaussian`.
        type: string
      label:
        description: The panel's name in a legend.
        type: string
        minLength: 1
      size_inferred:
        description: It marks a panel whose N or B the paper does not state.
        type: boolean
      cutoff:
        description: >-
          When an eigenvalue of S counts as zero. `relative` is our rule and the default, and `absolute` is the
          authors' 1e-10, with which a run goes on to a tenth of the tolerance.
        enum: [relative, absolute]
      snr:
        description: The signal-to-noise ratio of white noise on Y, in dB. By default there is none.
        type: [number, "null"]
      tolerance:
        description: The relative error under which a trial succeeds. The default is 0.001.
        $ref: "#/$defs/fraction"
      seed:
        description: In place of the root seed.
        type: integer
        minimum: 0
      widths:
        description: "For `theory`: the values of B to draw."
        type: array
        minItems: 1
        items: {$ref: "#/$defs/count"}
    if: {required: [method], properties: {method: {const: theory}}}
    then: {required: [widths]}
    else: {required: [N, B]}
  overrides:
    type: object
    propertyNames: {pattern: "^(costly|appendix|array|indian_pines|rnaseq|figure[0-9]{2}[a-z]?|check_[A-Za-z0-9_]+)$"}
    additionalProperties: {$ref: "#/$defs/effort", unevaluatedProperties: false}
  effort:
    type: object
    properties:
      placement:
        description: >-
          `adaptive` follows the transition trial by trial. `grid` is the paper's band of grid points, which is widened
          until it holds the transition. `thinned` is a fixed grid with one trial at each point.
        enum: [adaptive, grid, thinned]
      max_N:
        description: A larger panel is reduced to this N, and says so. A target that names its N is never reduced.
        $ref: "#/$defs/size"
      sparsities:
        description: "A list, or `{step: 0.02}` for an even grid."
        $ref: "#/$defs/sparsities"
      trials:
        description: >-
          With `adaptive`, the trials at each sparsity, and up to 24 more until they show the transition. With `grid`,
          those at each grid point. With `thinned`, those at each sparsity.
        $ref: "#/$defs/count"
      max_trials:
        description: A cheap panel gets more trials, up to this many, while it stays under `panel_seconds`.
        $ref: "#/$defs/count"
      panel_seconds:
        description: The estimated cost up to which a cheap panel gets more trials.
        $ref: "#/$defs/positive"
      costly_seconds:
        description: A panel whose estimated cost is higher gets the overrides under `costly`.
        $ref: "#/$defs/positive"
      reduce_seconds:
        description: While a panel's estimated cost is higher, its N is cut to 60%. The panel says so.
        $ref: "#/$defs/positive"
      job_seconds:
        description: The estimated length at which a sweep is cut into jobs, unless `max_job_minutes` asks for less.
        $ref: "#/$defs/positive"
      band:
        description: >-
          With `grid`, half of its width. With `adaptive`, the reach of the search: a wider one is cheaper and less
          sharp. By default it follows from N.
        $ref: "#/$defs/fraction"
      pixels:
        description: The most grid points at one sparsity.
        type: integer
        minimum: 4
      above:
        description: >-
          With `adaptive`, further trials at each sparsity, from 0.03 to 0.1 above the transition. They show how often
          a method fails there.
        type: integer
        minimum: 0
      reach:
        description: With `thinned`, the grid's lowest and highest undersampling, less the expected transition.
        $ref: "#/$defs/reach"
      sparsest:
        description: Other `trials` and another `reach` at sparsity 0.02.
        type: object
        additionalProperties: false
        properties:
          trials: {$ref: "#/$defs/count"}
          reach: {$ref: "#/$defs/reach"}
      max_iter:
        description: The most iterations of a trial.
        $ref: "#/$defs/count"
      early_stopping:
        description: Give up an AMP run that can't succeed by `max_iter`.
        type: boolean
      precision:
        description: The precision of AMP's products with A.
        enum: [float32, float64]
