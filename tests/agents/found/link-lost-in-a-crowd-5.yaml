# A crowd loses a link at a bad moment.
format: 1
rate: 50
duration: 8
margin_target: 1
max_rounds: 4
allocation: signed
guidance: steer
stopping_room: true
seed: 8975
robots:
  - {id: "r0", model: planar_thruster, max_accel: 1.0428033972791817, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-1.031679749718405, 1.2057062798460776], goal: [2.4019813733209063, -2.1010377280496506]}
  - {id: "r1", model: planar_thruster, max_accel: 1.7466517411088598, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [0.43743238493309855, 1.4749003351200636], goal: [-1.5074479185428247, -2.299624434336551]}
  - {id: "r2", model: planar_thruster, max_accel: 1.6903919200873723, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-0.342460546601254, 0.8932967597649464], goal: [2.103479489877062, -0.6392259270733696]}
  - {id: "r3", model: planar_thruster, max_accel: 0.8810942644069857, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [1.9262678441556713, 1.191507526029934], goal: [0.08077548459144657, 0.14590051741993415]}
  - {id: "r4", model: planar_thruster, max_accel: 1.6024900527692392, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [1.248316439882776, -0.47983632202022086], goal: [-1.7527323767858918, 2.4194365369459576]}
faults:
  loss: 0.17
  duplicate: 0.11
  delay: [0.0023, 0.23]
  events:
    - {at: 0.75, partition: [["r2", "r3", "r0"], ["r4", "r1"]], for: 2.34}
