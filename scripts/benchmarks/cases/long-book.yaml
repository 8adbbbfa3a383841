# The thesis's three tanks over twelve hours, with its orders twice. A plan that earns 31,336 is known.
include: [../../../cases/uncertain-demand/three-tanks.yaml]
time: {horizon: 720}
orders:
  - {product: A, due: 70, amount: &A {levels: [140, 175, 210], probabilities: [0.16, 0.68, 0.16]}}
  - {product: B, due: 140, amount: &B {levels: [140, 210, 280], probabilities: [0.16, 0.68, 0.16]}}
  - {product: C, due: 180, amount: &C {levels: [175, 280, 385], probabilities: [0.16, 0.68, 0.16]}}
  - {product: A, due: 250, amount: *A}
  - {product: B, due: 320, amount: *B}
  - {product: C, due: 360, amount: *C}
  - {product: A, due: 430, amount: *A}
  - {product: B, due: 500, amount: *B}
  - {product: C, due: 540, amount: *C}
  - {product: A, due: 610, amount: *A}
  - {product: B, due: 680, amount: *B}
  - {product: C, due: 720, amount: *C}
rules: {max_runs: 4}
