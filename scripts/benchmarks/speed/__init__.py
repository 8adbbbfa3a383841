"""Times schedctl and its peers. scripts/benchmark runs this."""
