# The hierarchy of the paper "CMPsim: A Binary Instrumentation Approach to Modeling Memory Behavior of
# Workloads on CMPs", with one 2 MiB L3 for four cores. The paper gives no latencies.
extends: base.yaml
caches:
  l1d: {size: 32KiB, ways: 2, write_policy: write_through}
  l2: {size: 256KiB, ways: 4, next: l3}
  l3: {size: 2MiB, ways: 8, latency: 30, shared_by: all}
coherence: {protocol: mesi}
