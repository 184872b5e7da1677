# The same L3 capacity, divided among the four cores.
extends: shared-l3.yaml
caches:
  l3: {size: 512KiB, latency: 24, shared_by: 1}
