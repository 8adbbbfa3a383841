# Dering (2023), section 5.3.1, case 1b.
version: 1
name: Series reactions under NMPC, with B due early
include: [series-reactions.yaml]

orders:
  - {product: A, due: 200, amount: 300, firm: true}
  - {product: B, due: 75, amount: 300, firm: true}
  - {product: C, due: 200, amount: 300, firm: true}
