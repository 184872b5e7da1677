# The baseline with every cache doubled.
extends: base.yaml
caches:
  l1i: {size: 64KiB}
  l1d: {size: 64KiB}
  l2: {size: 512KiB}
