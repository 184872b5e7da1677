# Intel's Skylake client core, as in the Core i7-6700. Sizes and widths are from Intel's optimization
# manual, and latencies and ports from Agner Fog's tables and uops.info. The predictors, prefetchers,
# ring and replacement policies are not published, so those here only stand in for them.
extends: base.yaml
system: {cores: 4, frequency: 3.4GHz}
core:
  width: 4
  issue_width: 8
  rob: 224
  issue_queue: 97
  load_queue: 72
  store_queue: 56
  decode_stages: 13
  dependence_entries: 4096
  dependence_confidence: 1
  registers: {integer: 180, vector: 168}
  branch: {predictor: tage, return_stack: 16}
  fetch: {width: 5, window: 16, prefix_penalty: 3, queue: 64}
  decode: {width: 4, complex: 1, micro_ops: 5, microcode_above: 4, microcode_penalty: 2}
  micro_op_cache: {sets: 32, ways: 8, window: 32, window_lines: 3, line_micro_ops: 6, width: 6}
  fusion: {macro: true, micro: true}
  move_elimination: true
  zero_idioms: true
  stack_engine: true
  bind_ports: true
  loads:
    pointer_offset: 2048
    forwarding_penalty: 0
    forwarding_failure_penalty: 7
    split_penalty: 5
    alias_penalty: 0
  page_split_penalty: 22
  units: {alu: 4, multiply: 1, divide: 1, branch: 2, load: 2, store: 1, vector: 3, floating: 2}
  divider_bytes: 16
  latency:
    lea_complex: 3
    select_unsigned: 1
    shift_by_cl: 1
    double_shift: 3
    multiply_high: 4
    divide: 26
    divide_64: 35
    signed_divide_64: 42
    load: 1
    vector_load: 2
    wide_load: 3
    variable_blend: 2
    vector_multiply_32: 10
    string_compare: 10
    crypto: 4
    transfer: 2
    insert: 2
    extract: 3
    float_horizontal_add: 6
    float_divide: 11
    double_divide: 14
    float_root: 12
    double_root: 16
    convert_and_move: 5
    float_round: 8
    atomic: 12
    pause: 140
    fence: 33
  occupancy:
    divide: 6
    divide_64: 21
    signed_divide_64: 24
    float_divide: 3
    double_divide: 4
    float_root: 3
    double_root: 5
  ports:
    alu: p0156
    lea: p15
    lea_relative: p1
    lea_complex: p1
    select: p06
    select_unsigned: 2*p06
    bit_logic: p15
    shift: p06
    shift_by_cl: 3*p06
    double_shift: p1
    bit_count: p1
    multiply: p1
    multiply_high: p5
    divide: p0+9*p0156
    divide_64: p0+35*p0156
    signed_divide_64: p0+56*p0156
    branch: p06
    taken_branch: p6
    load: p23
    store: p237
    indexed_store: p23
    vector_alu: p015
    vector_compare: p01
    vector_shift: p01
    variable_blend: 2*p015
    vector_multiply: p01
    vector_multiply_32: 2*p01
    string_compare: 3*p0
    crypto: p0
    shuffle: p5
    cross_lane: p5
    horizontal_add: 2*p5+p015
    transfer: p0
    transfer_in: p5
    insert: 2*p5
    extract: p0+p5
    float_add: p01
    float_horizontal_add: p01+2*p5
    float_multiply: p01
    float_divide: p0
    float_convert: p01
    convert_and_move: p01+p5
    float_round: 2*p01
caches:
  l1i: {size: 32KiB, ways: 8, latency: 4, next: l2}
  l1d: {size: 32KiB, ways: 8, latency: 4, mshrs: 10, next: l2, prefetcher: stride}
  l2: {size: 256KiB, ways: 4, latency: 12, next: l3, inclusion: non_inclusive, prefetcher: stream}
  l3: {size: 8MiB, ways: 16, latency: 22, shared_by: all, replacement: drrip}
coherence: {protocol: mesi}
network: {router_stages: 1, link_width: 32}
