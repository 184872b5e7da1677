# The ideal that those are measured against: one thread, and memory that is always at hand.
extends: latency-200.yaml
core: {threads: 1}
caches:
  l1d: {size: 16MiB}
memory: {model: ideal}
