# A cooling crystalliser that makes a fine and a coarse salt, with a loop that dissolves fines. The reference plan is from dynamic programming over a grid of moves.
version: 1
time: {unit: h, step: 1, horizon: 48}
plant:
  states:
    excess: {initial: 0.4, min: 0, max: 1.6}  # Supersaturation, as a share of the metastable width.
    number: {initial: 1, min: 0.02, max: 20}
    solids: {initial: 1, min: 0.2, max: 3, unit: t}
  inputs:
    chiller: {initial: 0.5, levels: [0, 0.25, 0.5, 0.75], idle: 0, start_cost: 40}
    draw: {initial: 0.4, idle: 0, min: 0.2, max: 0.6, start_cost: 60, min_on_steps: 2, unit: 1/h}
    fines: {initial: 0, levels: [0, 1], idle: 0}
  define:
    growth: excess * number^0.33 * solids^0.67
  equations:
    excess: chiller - growth - 0.3 * draw * excess
    number: 0.02 + 5 * excess^3 * solids - (draw + 0.4 * fines) * number
    solids: growth - (draw + 0.04 * fines) * solids
  outputs:
    size: {value: 400 * (solids / number)^0.33, unit: um}
  throughput: draw * solids
products:
  fine: {spec: {size: {min: 330, max: 400}}, price: 500, holding_cost: 1}
  coarse: {spec: {size: {min: 620}}, price: 1100, holding_cost: 1}
orders:
  - {product: fine, due: 12, amount: 4}
  - {product: coarse, due: 28, amount: 5}
  - {product: fine, due: 36, amount: 4}
  - {product: coarse, due: 48, amount: 5}
costs: {liquor_and_cooling: 200 * chiller, steam: 30 * fines}
