# The last stage of ppo-general. Delay is cheap, so that it gives way early, and hovering dear, so that it keeps moving:
# with both cheap, queues stand off for good.
format: 2
start_from: runs/general-2/latest.zip
scenario: uam_experiments.training.networks:wider_scenario
max_aircraft: 100
observation: conflicts
protocol: none
reward: {los: 1, delay: 0.007, halt: 0.04, speed_change: 0}
max_neighbors: 8
samples: 14_000_000
network: {width: 48, heads: 3, hidden: [96, 64]}
ppo: {gamma: 0.995, batch_size: 2048, learning_rate: 0.0005, entropy: 0.002}
validation:
  scenario: uam_experiments.training.networks:validation_city
  episodes: 32
  every_samples: 2_000_000
  score: {los: 10, los_s: 1, mean_delay_s: 1}
