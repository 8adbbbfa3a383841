# A catalyst cokes, the faster the hotter it runs, and must be burnt clean off line. The figures are invented.
version: 1
name: A catalyst bed that must be regenerated
time: {unit: d, step: 1, horizon: 60}

plant:
  states:
    activity: {initial: 0.8, min: 0, max: 1.001}
  inputs:
    feed: {initial: 40, idle: 0, min: 25, max: 50, unit: t/d}
    T: {initial: 700, min: 680, max: 740, unit: K}
    burn: {initial: 0, levels: [0, 1], idle: 0, min_on_steps: 2, start_cost: 6000}
  define:
    rate: 110 * exp(10000 * (1 / 700 - 1 / T))
    coking: 0.025 * exp(18000 * (1 / 700 - 1 / T))
  outputs:
    conversion: {value: 1 - exp(-rate * activity / (feed + 1))}
  equations:
    activity: -coking * activity * feed / 50 + 1.5 * burn * (1 - activity)
  throughput: feed * conversion

products:   # $/t
  olefin: {spec: {conversion: {min: 0.78}}, price: 1100}

costs:      # $/d
  feedstock: 700 * feed
  fuel: 0.5 * feed * (T - 680)

rules:
  exclusive: [[feed, burn]]
