# base.yaml with DDR4-3200 (22-22-22-52) in place of DDR4-2400. The timings are JEDEC's for 8 Gb x8
# devices, as DRAMsim3 lists them.
extends: base.yaml
memory:
  dram:
    frequency: 1.6GHz
    tcas: 22
    trcd: 22
    trp: 22
    tras: 52
    trrd: 4
    tfaw: 34
    twr: 24
    twtr: 4
    trefi: 12480
    trfc: 560
