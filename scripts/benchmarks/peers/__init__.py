"""The same problems in other tools. Each module runs as: python -m benchmarks.peers.NAME RESULT OUT.csv"""
