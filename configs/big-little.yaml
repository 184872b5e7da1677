# Two of the baseline's cores, and two small in-order ones.
extends: base.yaml
cores:
  little: {tiles: 2-3, model: inorder, width: 2, decode_stages: 3, load_queue: 8, store_queue: 8}
