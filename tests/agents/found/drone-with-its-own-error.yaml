# A drone and a ground robot whose positions have different error bounds share a constraint.
format: 1
rate: 20
duration: 60
max_rounds: 4
position_error: 0
velocity_error: 0.02
heading_error: 0.01
turn_rate_error: 0.1
steering_error: 0.01
allocation: signed
guidance: steer
stopping_room: true
seed: 9400455
robots:
  - {id: "r0", model: differential_drive, max_accel: 1.42, max_speed: 0.68, max_reverse_speed: 0.34, max_turn_rate: 2.49, max_turn_accel: 3.6, max_wheel_speed: 0.68, wheel_separation: 0.4, lag: 0.08, latency: 0.05, heading_error: 0.05, height: 1.47, radius: 0.3, start: [1.916781508976388, 0.32736121771359183], goal: [-1.282313143704338, -0.9667510547082359]}
  - {id: "r1", model: holonomic, max_accel: 0.77, max_speed: 1, lag: 0.07, latency: 0.04, position_error: 0.06, heading_error: 0.06, vertical_radius: 0.35, radius: 0.3, start: [1.2639388677669916, -0.15624944513089423, 1.34], goal: [-0.802477574918635, 0.04210751006663127, 1.09]}
  - {id: "r2", model: differential_drive, max_accel: 0.54, max_speed: 0.56, max_reverse_speed: 0.28, max_turn_rate: 2.925, max_turn_accel: 5.7, max_wheel_speed: 0.56, wheel_separation: 0.4, lag: 0.03, latency: 0.04, position_error: 0.01, height: 0.21, footprint: [[-0.05, -0.14], [0.25, -0.14], [0.25, 0.14], [-0.05, 0.14]], start: [1.7286842476512887, 2.541542515027657], goal: [-0.5581566804572309, -1.4472656082777104]}
  - {id: "r3", model: holonomic, max_accel: 1.29, max_speed: 1, lag: 0.2, latency: 0.08, vertical_radius: 0.19, radius: 0.3, start: [0.2909415774831823, 2.1466384050919642, 0.98], goal: [1.9382275209470525, 1.3878643800950297, 1.19]}
  - {id: "r4", model: differential_drive, max_accel: 0.97, max_speed: 0.64, max_reverse_speed: 0.32, max_turn_rate: 2.145, max_turn_accel: 7.2, max_wheel_speed: 0.64, wheel_separation: 0.4, lag: 0.18, latency: 0.08, position_error: 0.04, height: 0.72, footprint: [[-0.1, -0.16], [0.25, -0.16], [0.25, 0.16], [-0.1, 0.16]], start: [-0.2294574533282292, -0.22366609687146344], goal: [1.7711988533582361, -2.594977191224714]}
  - {id: "r5", model: holonomic, max_accel: 1.44, max_speed: 1, lag: 0.04, latency: 0.09, position_error: 0.02, heading_error: 0.04, vertical_radius: 0.17, radius: 0.3, start: [1.3385214482315768, -1.4886274490054645, 1.23], goal: [-1.9278744611291525, 1.6114176619583227, 1.41]}
  - {id: "r6", model: differential_drive, max_accel: 1.13, max_speed: 0.79, max_reverse_speed: 0.79, max_turn_rate: 2.505, max_turn_accel: 6.2, max_wheel_speed: 0.79, wheel_separation: 0.4, lag: 0.16, latency: 0.02, position_error: 0.04, height: 1.3, footprint: [[-0.22, -0.15], [0.25, -0.15], [0.25, 0.15], [-0.22, 0.15]], start: [2.145254445218684, 1.5194893794452704], goal_heading: 0.63, goal: [1.4671664836420395, -0.5295134868808269]}
  - {id: "r7", model: holonomic, max_accel: 1.88, max_speed: 1, lag: 0.19, latency: 0.02, position_error: 0.03, vertical_radius: 0.21, radius: 0.3, start: [-0.873241437147857, 1.5057150348005188, 1.02], goal: [0.1575433903425556, 1.0760081473731966, 0.93]}
  - {id: "r8", model: differential_drive, max_accel: 1.93, max_speed: 0.56, max_reverse_speed: 0.56, max_turn_rate: 2.6550000000000002, max_turn_accel: 7, lag: 0.09, latency: 0.09, position_error: 0.06, heading_error: 0.02, height: 0.41, radius: 0.3, start: [0.2658278649224042, -1.3260128623250393], goal: [-1.1074776295566178, 1.3627809655122465]}
  - {id: "r9", model: holonomic, max_accel: 1.53, max_speed: 1, lag: 0.12, latency: 0, vertical_radius: 0.22, radius: 0.3, start: [-1.7012857464879074, 0.5023332284067781, 0.81], goal: [2.2438919348072095, 2.165779967777049, 0.65]}
faults:
  loss: 0.13
  duplicate: 0
  delay: [0, 0]
  noise: 1
  corrections: true
  events:
    - {at: 2.36, kill: "r8"}
    - {at: 3.33, restart: "r8"}
    - {at: 3.65, kill: "r0"}
    - {at: 3.65, kill: "r1"}
    - {at: 3.65, kill: "r2"}
    - {at: 3.65, kill: "r3"}
    - {at: 3.65, kill: "r4"}
    - {at: 3.65, kill: "r5"}
    - {at: 3.65, kill: "r6"}
    - {at: 3.65, kill: "r7"}
    - {at: 3.65, kill: "r9"}
    - {at: 4.06, restart: "r1"}
    - {at: 4.21, restart: "r9"}
    - {at: 4.27, restart: "r5"}
    - {at: 4.36, restart: "r6"}
    - {at: 4.93, restart: "r0"}
    - {at: 5, restart: "r7"}
    - {at: 5.17, restart: "r3"}
    - {at: 5.6, restart: "r4"}
    - {at: 5.75, restart: "r2"}
