# Simple processors whose data is 200 cycles away, with eight threads each to hide that, after Bob
# Boothe, "Fast Accurate Simulation of Large Shared Memory Multiprocessors". The data cache is only
# a buffer of one short line for each thread.
extends: base.yaml
system: {cores: 4, line_size: 32}
core: {model: inorder, width: 1, decode_stages: 0, threads: 8, thread_switch: miss, load_queue: 8}
caches:
  l1i: {size: 64KiB, latency: 1, next: none}
  l1d: {size: 256, ways: 8, latency: 1, mshrs: 128, next: none}
tlb: {model: ideal}
coherence: {protocol: mesi, directory_latency: 1}
network: {model: ideal}
memory: {model: constant, latency: 194, bandwidth: 4096, write_buffer: 1024}
