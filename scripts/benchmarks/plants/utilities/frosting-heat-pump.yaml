# An air-source heat pump whose coil frosts and needs reverse-cycle defrosts; the reference comes from simulated annealing on the moves.
version: 1
time: {unit: h, step: 0.25, horizon: 12}
signals:
  air: {sine: {mean: 1, amplitude: 3, period: 24, peak_at: 14}}
  load: {steps: [[0, 70], [5, 115], [9, 90]]}
  tariff: {steps: [[0, 0.14], [6, 0.26], [10, 0.19]]}
plant:
  states:
    frost: {initial: 8, max: 45, unit: kg}
    T: {initial: 48, min: 35, max: 58, unit: degC}
  inputs:
    compressor: {initial: 30, idle: 0, min: 18, max: 55, start_cost: 0.4, unit: kW}
    defrost: {initial: 0, idle: 0, levels: [0, 1]}
    heater: {initial: 0, idle: 0, levels: [0, 30, 60], unit: kW}
  define:
    airflow: 1 / (1 + (frost / 26)^4)
    cop: (3.4 + 0.08 * air - 0.05 * (T - 45)) * (0.35 + 0.65 * airflow)
  equations:
    frost: 0.3 * compressor * (1 - 0.06 * air) - 10 * defrost * frost
    T: (cop * compressor + heater - 60 * defrost - load * (T - 25) / 22) / 9
  throughput: load
products:
  heat: {spec: {T: {min: 44}}, price: 0.13}
costs:
  power: tariff * (compressor + heater + 20 * defrost)
rules:
  exclusive: [[compressor, defrost]]
