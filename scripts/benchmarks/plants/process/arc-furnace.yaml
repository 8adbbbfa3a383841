# An arc furnace that charges scrap, melts it and taps each heat for a caster, through a price peak. The reference plan is from dynamic programming over a grid of moves.
version: 1
time: {unit: h, step: 0.25, horizon: 10}
signals:
  tariff: {steps: [[0, 55], [3, 90], [5, 210], [6.5, 70]]}
plant:
  states:
    scrap: {initial: 0, min: 0, max: 70, nominal: 50, unit: t}
    bath: {initial: 20, min: 15, max: 100, unit: t}
    T: {initial: 1570, min: 1490, max: 1700, unit: degC}
  inputs:
    basket: {initial: 0, levels: [0, 140], idle: 0, unit: t/h}
    arc: {initial: 0, idle: 0, min: 12, max: 40, start_cost: 120, unit: MW}
    tap: {initial: 0, idle: 0, min: 100, max: 280, start_cost: 400, unit: t/h}
  define:
    cover: scrap / (scrap + 8)  # The share of the arc's power that goes into scrap.
    melt: cover * arc / 0.38 + 0.004 * scrap * (T - 1480)
  equations:
    scrap: basket - melt
    bath: melt - tap
    T: (0.25 * (1 - cover) * arc - 1.2) / (0.00023 * (bath + 60)) - melt * (T - 1520) / (bath + 60)
  throughput: tap
products:
  steel: {spec: {T: {min: 1610, max: 1680}, scrap: {max: 2}}, price: 420}
costs: {scrap: 290 * basket, power: tariff * arc, electrodes: 0.25 * arc^2}
rules:
  exclusive: [[basket, arc, tap]]
