# The second stage of ppo-general. It looks further ahead, since at the first stage's discount two that meet head on
# would rather crawl for ever than pass. From the start, a long discount learns far more slowly.
format: 2
start_from: runs/general/best.zip
scenario: uam_experiments.training.networks:wider_scenario
max_aircraft: 100
observation: conflicts
protocol: none
reward: {los: 1, delay: 0.028, halt: 0.01, speed_change: 0}
max_neighbors: 8
samples: 34_000_000
network: {width: 48, heads: 3, hidden: [96, 64]}
ppo: {gamma: 0.995, batch_size: 2048, learning_rate: 0.0008, entropy: 0.002}
validation:
  scenario: uam_experiments.training.networks:validation_city
  episodes: 32
  every_samples: 2_000_000
  score: {los: 10, los_s: 1, mean_delay_s: 1}
