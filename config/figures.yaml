# The paper's figures, with the paper's N and B. Panels are lettered in order. docs/reference/config.md explains the keys.
figures:
  - number: 1
    caption: Basis pursuit, which is convex recovery at B = 1. Its transition is the Donoho-Tanner curve, the minimax risk of soft thresholding.
    panels:
      - {method: convex, N: 500, B: 1}
  - number: 2
    caption: Convex recovery of normal rows with 5 and 10 entries, against the BlockSoft minimax risk.
    panels:
      - {method: convex, N: 500, B: 5}
      - {method: convex, N: 500, B: 10}
  - number: 3
    caption: Convex recovery with 20 and 50 entries a row. Wider rows now bring little.
    panels:
      - {method: convex, N: 500, B: 20}
      - {method: convex, N: 500, B: 50}
  - number: 4
    caption: The BlockSoft minimax risk as B grows. It falls towards 2ε − ε² and so never meets the diagonal.
    panels:
      - {method: theory, widths: [1, 5, 10, 20, 50]}
  - number: 5
    caption: SoftSense on normal rows with 5 and 10 entries. Theory gives it the same transition as convex recovery.
    panels:
      - {method: softsense, N: 800, B: 5, size_inferred: true}
      - {method: softsense, N: 1000, B: 10, size_inferred: true}
  - number: 6
    caption: SoftSense with 20 and 50 entries a row. A wide gap to the diagonal remains.
    panels:
      - {method: softsense, N: 2000, B: 20}
      - {method: softsense, N: 5000, B: 50}
  - number: 7
    caption: SoftSense on signals that its theorem does not cover, with positive entries (a) and a different Poisson mean in each column (b).
    panels:
      - {method: softsense, N: 1600, B: 10, signal: abs_normal}
      - {method: softsense, N: 1600, B: 10, signal: poisson_by_column}
  - number: 8
    caption: SteinSense on normal rows with 5 and 10 entries, against the James-Stein minimax risk. The BlockSoft risk is drawn for comparison.
    panels:
      - {method: steinsense, N: 500, B: 5, size_inferred: true}
      - {method: steinsense, N: 500, B: 10, size_inferred: true}
  - number: 9
    caption: SteinSense with 20 and 50 entries a row. At B = 50 the James-Stein risk is at most 0.023 above the diagonal.
    panels:
      - {method: steinsense, N: 1000, B: 20}
      - {method: steinsense, N: 5000, B: 50}
  - number: 10
    caption: SteinSense on positive signals, which its theorem does not cover.
    panels:
      - {method: steinsense, N: 800, B: 10, signal: abs_normal}
      - {method: steinsense, N: 1600, B: 10, signal: exponential}
  - number: 11
    caption: SteinSense where the columns differ, in their Poisson mean (a) or in both shape and scale (b).
    panels:
      - {method: steinsense, N: 800, B: 10, signal: poisson_by_column}
      - {method: steinsense, N: 1600, B: 10, signal: mixed}
  - number: 12
    caption: SteinSense on the coarsest wavelet details of the Indian Pines scene. Each trial draws ten spectral slices.
    panels:
      - {method: steinsense, N: 361, B: 10, signal: indian_pines_band1_subband0}
      - {method: steinsense, N: 361, B: 10, signal: indian_pines_band1_subband1}
      - {method: steinsense, N: 361, B: 10, signal: indian_pines_band1_subband2}
  - number: 13
    caption: SteinSense on the middle level of wavelet details of the Indian Pines scene.
    panels:
      - {method: steinsense, N: 1369, B: 10, signal: indian_pines_band2_subband0}
      - {method: steinsense, N: 1369, B: 10, signal: indian_pines_band2_subband1}
      - {method: steinsense, N: 1369, B: 10, signal: indian_pines_band2_subband2}
  - number: 14
    caption: SteinSense on the finest wavelet details of the Indian Pines scene.
    panels:
      - {method: steinsense, N: 5329, B: 10, signal: indian_pines_band3_subband0}
      - {method: steinsense, N: 5329, B: 10, signal: indian_pines_band3_subband1}
      - {method: steinsense, N: 5329, B: 10, signal: indian_pines_band3_subband2}
  - number: 15
    caption: SteinSense on RNA-seq counts, as log2(count + 1) and cut to the most expressed genes. The series are our choice, not the authors'.
    panels:
      - {method: steinsense, N: 5807, B: 60, signal: rnaseq_GSE160187}
      - {method: steinsense, N: 15356, B: 30, signal: rnaseq_GSE77108}
      - {method: steinsense, N: 23393, B: 6, signal: rnaseq_GSE114260}
      - {method: steinsense, N: 24835, B: 18, signal: rnaseq_GSE164073}
      - {method: steinsense, N: 27179, B: 12, signal: rnaseq_GSE60450}
      - {method: steinsense, N: 60649, B: 6, signal: rnaseq_GSE270705}
  - number: 16
    caption: Array sensing, where one large matrix measures all NB entries together, with the BlockSoft denoiser.
    panels:
      - {method: array_block_soft, N: 500, B: 5}
      - {method: array_block_soft, N: 500, B: 10}
      - {method: array_block_soft, N: 500, B: 20}
  - number: 17
    caption: Array sensing with the James-Stein denoiser.
    panels:
      - {method: array_james_stein, N: 500, B: 5}
      - {method: array_james_stein, N: 500, B: 10}
      - {method: array_james_stein, N: 500, B: 20}
  - number: 18
    caption: SteinSense at B = 3, the least it allows, and small N. With two non-zero rows (a, at sparsity 0.02) it mostly fails. The authors' curves also rise at low sparsity in (b) to (d), where ours hardly do. Their code counts an eigenvalue of S under 1e-10 as zero, and our cut-off is relative. cutoff.pdf compares the two, and a panel's key `cutoff` chooses.
    panels:
      - {method: steinsense, N: 100, B: 3}
      - {method: steinsense, N: 200, B: 3}
      - {method: steinsense, N: 300, B: 3, size_inferred: true}
      - {method: steinsense, N: 400, B: 3}
  - number: 19
    caption: SteinSense at B = 3 and larger N.
    panels:
      - {method: steinsense, N: 500, B: 3}
      - {method: steinsense, N: 800, B: 3}
      - {method: steinsense, N: 1000, B: 3}
  - number: 20
    caption: SteinSense at B = 4 and small N.
    panels:
      - {method: steinsense, N: 100, B: 4}
      - {method: steinsense, N: 200, B: 4}
      - {method: steinsense, N: 300, B: 4}
      - {method: steinsense, N: 400, B: 4}
  - number: 21
    caption: SteinSense at B = 4 and larger N.
    panels:
      - {method: steinsense, N: 500, B: 4, size_inferred: true}
      - {method: steinsense, N: 800, B: 4, size_inferred: true}
      - {method: steinsense, N: 1000, B: 4, size_inferred: true}
  - number: 22
    caption: SteinSense at B = 5, at larger N than in Figure 8.
    panels:
      - {method: steinsense, N: 800, B: 5}
      - {method: steinsense, N: 1000, B: 5}
  - number: 23
    caption: SteinSense at B = 10, at larger N than in Figure 8.
    panels:
      - {method: steinsense, N: 800, B: 10, size_inferred: true}
      - {method: steinsense, N: 1000, B: 10, size_inferred: true}
  - number: 24
    caption: SteinSense at B = 50, at a smaller N than the paper's Figure 9. Watch the sparsest signals, which leave few measurements to estimate a 50 × 50 covariance.
    panels:
      - {method: steinsense, N: 2000, B: 50}
  - number: 25
    caption: SteinSense on Poisson entries of mean 2.
    panels:
      - {method: steinsense, N: 800, B: 10, signal: poisson2}
  - number: 26
    caption: Convex recovery of rows whose entries are ±1/2.
    panels:
      - {method: convex, N: 500, B: 5, signal: half_signs}
      - {method: convex, N: 500, B: 10, signal: half_signs}
      - {method: convex, N: 500, B: 20, signal: half_signs}
  - number: 27
    caption: Convex recovery where half the entries of a non-zero row are zero and the rest are ±1/2.
    panels:
      - {method: convex, N: 500, B: 10, signal: half_signs_or_zero, size_inferred: true}
  - number: 28
    caption: SoftSense at B = 3 and small N.
    panels:
      - {method: softsense, N: 100, B: 3}
      - {method: softsense, N: 200, B: 3}
      - {method: softsense, N: 400, B: 3}
      - {method: softsense, N: 500, B: 3}
  - number: 29
    caption: SoftSense at B = 3 and larger N.
    panels:
      - {method: softsense, N: 800, B: 3}
      - {method: softsense, N: 1000, B: 3}
  - number: 30
    caption: SoftSense at B = 5 and small N.
    panels:
      - {method: softsense, N: 100, B: 5}
      - {method: softsense, N: 200, B: 5}
      - {method: softsense, N: 400, B: 5}
  - number: 31
    caption: SoftSense at B = 5 and larger N.
    panels:
      - {method: softsense, N: 500, B: 5}
      - {method: softsense, N: 1000, B: 5}
  - number: 32
    caption: SoftSense at B = 10, with N only 10 and 20 times B.
    panels:
      - {method: softsense, N: 100, B: 10}
      - {method: softsense, N: 200, B: 10}
  - number: 33
    caption: SoftSense at B = 10 and moderate N.
    panels:
      - {method: softsense, N: 400, B: 10}
      - {method: softsense, N: 500, B: 10}
  - number: 34
    caption: SoftSense at B = 10 and larger N.
    panels:
      - {method: softsense, N: 800, B: 10}
      - {method: softsense, N: 1600, B: 10}
  - number: 35
    caption: SoftSense at B = 20 and moderate N.
    panels:
      - {method: softsense, N: 400, B: 20}
      - {method: softsense, N: 500, B: 20}
  - number: 36
    caption: SoftSense at B = 20 and larger N.
    panels:
      - {method: softsense, N: 800, B: 20}
      - {method: softsense, N: 1000, B: 20}
  - number: 37
    caption: SoftSense at B = 50, with N at most 10 times B.
    panels:
      - {method: softsense, N: 400, B: 50}
      - {method: softsense, N: 500, B: 50}
  - number: 38
    caption: SoftSense at B = 50 and larger N.
    panels:
      - {method: softsense, N: 800, B: 50}
      - {method: softsense, N: 1000, B: 50}
