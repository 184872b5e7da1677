# An 8 by 8 mesh of in-order cores, with an L3 that is banked over all of them.
extends: inorder.yaml
system: {cores: 64, frequency: 2GHz}
caches:
  l2: {next: l3}
  l3: {size: 64MiB, ways: 16, latency: 24, shared_by: all, inclusion: non_inclusive}
coherence: {protocol: mesi}
memory: {controllers: 8}
