# Two molecular-sieve beds that dry ethanol in turn and share one regeneration heater. The reference plan is from dynamic programming over a grid of moves.
version: 1
time: {unit: h, step: 1, horizon: 36}
signals:
  steam: {steps: [[0, 60], [7, 130], [19, 60]], repeat_every: 24}
plant:
  states:
    load_a: {initial: 0.2, min: 0, max: 1}
    load_b: {initial: 0.55, min: 0, max: 1}
    hot_a: {initial: 0, nominal: 1}  # 0 is the feed's temperature, and 1 the heater's.
    hot_b: {initial: 0, nominal: 1}
  inputs:
    feed_a: {initial: 8, idle: 0, min: 4, max: 10, unit: t/h}
    feed_b: {initial: 0, idle: 0, min: 4, max: 10, unit: t/h}
    heat_a: {initial: 0, levels: [0, 1], idle: 0, start_cost: 90}
    heat_b: {initial: 0, levels: [0, 1], idle: 0, start_cost: 90}
  equations:
    load_a: 0.012 * feed_a * (1 - load_a^4) - 0.7 * heat_a * hot_a^2 * load_a
    load_b: 0.012 * feed_b * (1 - load_b^4) - 0.7 * heat_b * hot_b^2 * load_b
    hot_a: 0.9 * (heat_a - hot_a)
    hot_b: 0.9 * (heat_b - hot_b)
  outputs:
    water: {value: (feed_a * (load_a^4 + 0.3 * hot_a) + feed_b * (load_b^4 + 0.3 * hot_b)) / 10, unit: '%'}
  throughput: feed_a + feed_b
products:
  anhydrous: {spec: {water: {max: 0.2}}, price: 95}
costs: {feed: 50 * (feed_a + feed_b), steam: steam * (heat_a + heat_b)}
rules:
  exclusive: [[feed_a, heat_a], [feed_b, heat_b], [heat_a, heat_b], [feed_a, feed_b]]
