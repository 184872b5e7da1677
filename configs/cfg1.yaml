# The baseline with every cache halved.
extends: base.yaml
caches:
  l1i: {size: 16KiB}
  l1d: {size: 16KiB}
  l2: {size: 128KiB}
