# A 32 by 32 mesh of smaller tiles. A directory entry lists 16 sharers, and then broadcasts.
extends: tiles-64.yaml
system: {cores: 1024}
core:
  branch: {entries: 1024, btb_entries: 512}
caches:
  l1i: {size: 16KiB, ways: 4}
  l1d: {size: 16KiB, ways: 4}
  l2: {size: 128KiB}
  l3: {size: 256MiB}
coherence: {sharer_pointers: 16}
memory: {controllers: 32}
