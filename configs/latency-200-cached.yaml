# The same processors with a data cache, and fewer threads.
extends: latency-200.yaml
core: {threads: 2}
caches:
  l1d: {size: 64KiB}
