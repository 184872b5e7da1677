# The baseline of Pereira, "Reproducible User-Level Simulation of Multi-Threaded Workloads" (UCSD,
# 2007). `cmpsim config` lists the keys that are left at their defaults here.
system:
  cores: 4
  frequency: 2.4GHz
  line_size: 64
core:
  model: ooo
  width: 4
  rob: 128
  icache: l1i
  dcache: l1d
caches:
  l1i: {size: 32KiB, ways: 8, latency: 3, next: l2}
  l1d: {size: 32KiB, ways: 8, latency: 4, next: l2}
  l2: {size: 256KiB, ways: 8, latency: 12}
coherence:
  protocol: msi
network:
  model: mesh
memory:
  model: dram
sync:
  syscalls: causal
