format: 1
scenario: scenario.yaml
settings: {}
protocol: none
reward:
  los: 1.0
  delay: 0.05
  halt: 0.0
  speed_change: 0.0
  overridden: 0.0
max_neighbors: 4
samples: 8192
seed: 0
network:
  encoder: attention
  width: 8
  heads: 2
  hidden:
  - 8
  max_speed_bias: 0.0
ppo:
  seats: 32
  rollout_steps: 32
  batch_size: 256
  epochs: 2
  learning_rate: 0.003
  entropy: 0.005
  gamma: 0.95
  gae_lambda: 0.9
  clip_range: 0.2
validation:
  scenario: validation.yaml
  episodes: 2
  every_samples: 4096
  score:
    los: 30.0
    mean_delay_s: 1.0
  at_most: {}
