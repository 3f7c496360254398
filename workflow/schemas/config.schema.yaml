$schema: https://json-schema.org/draft/2020-12/schema
description: config.yaml, figures.yaml and scales.yaml, merged. config/README.md explains the keys.
type: object
additionalProperties: false
required: [scale, seed, offline, mirror, downloads, rnaseq, check_trials, check_seed, check_max_seconds, figures, scales]
properties:
  scale: {type: string}
  seed: {type: integer, minimum: 0}
  trials: {type: [integer, "null"], minimum: 1, maximum: 1000000}
  ld50_degree: {enum: [auto, 1, 2, 3], type: [string, integer]}
  max_job_minutes: {type: [integer, "null"], minimum: 1}
  journal: {type: string, pattern: "^(?!sweeps$|tables$|extras$)[A-Za-z0-9_-]+$"}
  offline: {enum: [true, false, 0, 1]}
  mirror: {type: [string, "null"]}
  downloads:
    type: object
    additionalProperties: false
    required: [attempts, timeout, pause, geo, indian_pines]
    properties:
      attempts: {$ref: "#/$defs/count"}
      timeout: {$ref: "#/$defs/positive"}
      pause: {type: number, minimum: 0}
      patience: {$ref: "#/$defs/positive"}
      max_mb: {$ref: "#/$defs/positive"}
      geo: {$ref: "#/$defs/address"}
      ncbi: {$ref: "#/$defs/address"}
      indian_pines: {type: array, minItems: 1, items: {$ref: "#/$defs/address"}}
  rnaseq:
    type: object
    propertyNames: {pattern: "^GSE[0-9]+$"}
    additionalProperties:
      type: [object, "null"]
      additionalProperties: false
      properties:
        file: {type: string, pattern: '^[^/\\]+$'}
        fingerprint: {type: string}
        transform: {enum: [log2, none]}
        columns: {type: array, minItems: 1, uniqueItems: true, items: {type: string}}
        separator: {type: string, minLength: 1, maxLength: 1}
        decimal: {enum: [".", ","]}
        encoding: {type: string}
        sheet: {type: string}
        header: {type: boolean}
  check_trials: {$ref: "#/$defs/count"}
  check_seed: {type: integer, minimum: 0}
  check_max_seconds: {$ref: "#/$defs/positive"}
  figures:
    type: array
    items:
      type: object
      additionalProperties: false
      required: [number, caption, panels]
      properties:
        number: {type: integer, minimum: 1, maximum: 99}
        caption: {type: string}
        overlay: {type: boolean}
        paired: {type: boolean}
        panels: {type: array, minItems: 1, maxItems: 26, items: {$ref: "#/$defs/panel"}}
  scales:
    type: object
    propertyNames: {pattern: "^(?!record$|redrawn$|journal$)[a-z0-9_]+$"}
    additionalProperties:
      $ref: "#/$defs/effort"
      unevaluatedProperties: false
      required: [sparsities, trials, extras]
      properties:
        figures: {type: array, items: {type: integer}}
        overrides: {$ref: "#/$defs/overrides"}
        extended:
          $ref: "#/$defs/effort"
          unevaluatedProperties: false
          properties:
            overrides: {$ref: "#/$defs/overrides"}
        extras:
          type: object
          additionalProperties: false
          required: [N, trials, sparsities, evolution_N]
          properties:
            N: {$ref: "#/$defs/size"}
            trials: {$ref: "#/$defs/count"}
            sparsities: {$ref: "#/$defs/sparsities"}
            widths: {type: array, minItems: 1, maxItems: 6, items: {type: integer, minimum: 3}}
            signals: {type: array, maxItems: 6, items: {pattern: "^(indian_pines_band[123]_subband[012]|rnaseq_(GSE[0-9]+|GTEx))$"}}
            evolution_N: {$ref: "#/$defs/size"}
            scene_side: {type: integer, minimum: 24}
            scene_bands: {type: integer, minimum: 3}

$defs:
  count: {type: integer, minimum: 1, maximum: 1000000}
  size: {type: integer, minimum: 10}
  positive: {type: number, exclusiveMinimum: 0}
  fraction: {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1}
  address: {type: string, pattern: "^https?://"}
  sparsities:
    type: [array, object]
    minItems: 1
    uniqueItems: true
    items: {$ref: "#/$defs/fraction"}
    required: [step]
    additionalProperties: false
    properties:
      step: {$ref: "#/$defs/fraction"}
  panel:
    type: object
    additionalProperties: false
    required: [method]
    properties:
      method: {type: string}
      N: {$ref: "#/$defs/size"}
      B: {$ref: "#/$defs/count"}
      signal: {type: string}
      matrix: {type: string}
      label: {type: string, minLength: 1}
      size_inferred: {type: boolean}
      cutoff: {enum: [relative, absolute]}
      snr: {type: [number, "null"]}
      tolerance: {$ref: "#/$defs/fraction"}
      seed: {type: integer, minimum: 0}
      widths: {type: array, minItems: 1, items: {$ref: "#/$defs/count"}}
    if: {properties: {method: {const: theory}}}
    then: {required: [widths]}
    else: {required: [N, B]}
  overrides:
    type: object
    propertyNames: {pattern: "^(costly|appendix|array|indian_pines|rnaseq|figure[0-9]{2}[a-z]?)$"}
    additionalProperties: {$ref: "#/$defs/effort", unevaluatedProperties: false}
  effort:
    type: object
    properties:
      placement: {enum: [adaptive, grid]}
      max_N: {$ref: "#/$defs/size"}
      sparsities: {$ref: "#/$defs/sparsities"}
      trials: {$ref: "#/$defs/count"}
      max_trials: {$ref: "#/$defs/count"}
      panel_seconds: {$ref: "#/$defs/positive"}
      costly_seconds: {$ref: "#/$defs/positive"}
      job_seconds: {$ref: "#/$defs/positive"}
      band: {$ref: "#/$defs/fraction"}
      pixels: {type: integer, minimum: 4}
      above: {type: integer, minimum: 0}
      max_iter: {$ref: "#/$defs/count"}
      early_stopping: {type: boolean}
      precision: {enum: [float32, float64]}
