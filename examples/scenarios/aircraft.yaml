# Six aircraft cross a circle. None can stop, so each keeps room to fly in circles instead, and does that once it has
# passed its goal.
format: 1
duration: 60
faults: {loss: 0.1, delay: [0.02, 0.06]}
x-aircraft: &aircraft
  {model: fixed_wing, radius: 0.3, min_speed: 0.7, max_speed: 1.3, max_accel: 0.6, max_turn_rate: 1}
robots:
  - {<<: *aircraft, id: a, start: [7, 0], goal: [-7, 0]}
  - {<<: *aircraft, id: b, start: [3.5, 6], goal: [-3.5, -6]}
  - {<<: *aircraft, id: c, start: [-3.5, 6], goal: [3.5, -6]}
  - {<<: *aircraft, id: d, start: [-7, 0], goal: [7, 0]}
  - {<<: *aircraft, id: e, start: [-3.5, -6], goal: [3.5, 6]}
  - {<<: *aircraft, id: f, start: [3.5, -6], goal: [-3.5, 6]}
