version: 1
name: "Lag"
time:
  unit: "h"
  step: 1
  horizon: 4
plant:
  parameters: {"tau": 0.5, "gain": 1}
  states: {"x": {initial: 1, min: 0, max: 3}}
  inputs: {"u": {initial: 1, min: 0, max: 4}}
  outputs: {"twice": {value: "2 * x"}}
  equations: {"x": "(gain * u - x) / tau"}
  throughput: 10
signals:
  "feed_price": 1
products:
  "A": {spec: {"x": {target: 1, tolerance: 0.1}}, price: 2}
  "B": {spec: {"x": {target: 2, tolerance: 0.1}}, price: 5}
costs:
  "feed": "feed_price * u"
method:
  type: "discrete-nlp"
rules:
  on_spec: "throughout"
  min_run_steps: 1
  finish: "free"
