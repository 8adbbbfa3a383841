# Three pumps of fixed speed lift water to a tower through one main. The figures are invented.
version: 1
name: A pumping station and its water tower
time: {unit: h, step: 1, horizon: 24}

signals:
  tariff: {steps: [[0, 55], [7, 130], [11, 90], [17, 170], [21, 70]]}   # $/MWh
  draw: {steps: [[0, 120], [6, 520], [9, 330], [17, 560], [21, 200]]}   # m3/h
  reserve: {steps: [[0, 150], [23, 600]]}   # The tower ends the day as full as it began.

plant:
  states:
    V: {initial: 600, min: reserve, max: 1500, unit: m3}
  inputs:
    pump[1..3]: {initial: 0, levels: [0, 1], idle: 0, start_cost: 1.5, min_on_steps: 2}
  define:
    on: sum(i=1..3, pump[i])
    lift: 40 + V / 150   # m
    # Where the pumps' curve, 70 - 2e-4 (flow / on)^2, meets the main's, lift + 3e-5 flow^2.
    flow: on * sqrt((70 - lift) / (2e-4 + 3e-5 * on^2))
  equations:
    V: flow - draw

costs:      # $/h
  power: tariff / 1000 * (35 * on + 0.09 * flow)
