# The baseline with two-wide in-order cores and a short pipeline.
extends: base.yaml
core: {model: inorder, width: 2, decode_stages: 3, load_queue: 8, store_queue: 8}
