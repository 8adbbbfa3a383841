# The thesis's three tanks with more orders than they can meet. A plan that earns 6,091 is known.
include: [../../../cases/uncertain-demand/three-tanks.yaml]
orders:
  - {product: C, due: 60, amount: {levels: [120, 150, 180], probabilities: &p [0.16, 0.68, 0.16]}}
  - {product: A, due: 90, amount: {levels: [96, 120, 144], probabilities: *p}}
  - {product: B, due: 120, amount: {levels: [144, 180, 216], probabilities: *p}}
  - {product: C, due: 170, amount: {levels: [128, 160, 192], probabilities: *p}}
  - {product: A, due: 180, amount: {levels: [112, 140, 168], probabilities: *p}}
rules: {max_runs: 2}
