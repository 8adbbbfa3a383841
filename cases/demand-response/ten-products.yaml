# The reactor of diurnal.yaml with ten grades, of which only some are worth the time.
version: 1
name: Ten grades, daily cycles in power price and cooling limit
include: [diurnal.yaml]

products:
  P1: {max_amount: 900}
  P2: {max_amount: 1100}
  P3: {max_amount: 700}
  P4: {spec: {CA: {target: 0.15, tolerance: 0.005}}, price: 2.65, max_amount: 800}
  P5: {spec: {CA: {target: 0.18, tolerance: 0.005}}, price: 2.2, max_amount: 600}
  P6: {spec: {CA: {target: 0.21, tolerance: 0.005}}, price: 2.5, max_amount: 500}
  P7: {spec: {CA: {target: 0.28, tolerance: 0.005}}, price: 2.45, max_amount: 700}
  P8: {spec: {CA: {target: 0.31, tolerance: 0.005}}, price: 2.0, max_amount: 900}
  P9: {spec: {CA: {target: 0.39, tolerance: 0.005}}, price: 2.3, max_amount: 600}
  P10: {spec: {CA: {target: 0.43, tolerance: 0.005}}, price: 1.9, max_amount: 1200}
