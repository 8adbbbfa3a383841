# Hourly day-ahead prices from a file. They are invented: evening spikes, and negative prices at a sunny noon.
version: 1
name: Three grades under market prices
include: [diurnal.yaml]
time: {step: 0.25, start: 2025-06-14 00:00, timezone: Europe/Berlin}

signals:
  power_price: {csv: market-prices.csv, time: time, value: price}   # $/MWh
