# The routers of the BookSim 2 measurements in docs/validation.md, as a 4x4 mesh for
# `cmpsim traffic`. Add --set system.cores=64 for the 8x8 one.
extends: base.yaml
system:
  cores: 16
network:
  model: mesh
  router_stages: 3
  link_latency: 1
  virtual_channels: 4
  buffer_flits: 4
