# Aircraft that are already near at the start, where the age of each announcement is exactly 0.
format: 1
rate: 50
duration: 1
max_rounds: 4
allocation: signed
guidance: hostile
stopping_room: true
seed: 10143
robots:
  - {id: "r0", model: fixed_wing, max_accel: 0.5, max_speed: 1, max_turn_rate: 1.99, min_speed: 0.64, radius: 0.3, start: [-5.039968693725422, 1.314436416694769], goal: [7.508808888531239, 3.522557274226026]}
  - {id: "r1", model: fixed_wing, max_accel: 0.5, max_speed: 1, max_turn_rate: 1.99, min_speed: 0.64, radius: 0.3, start: [3.4978893654619627, 9.721015522440242], goal: [1.8737619089220323, 4.650938760181153]}
  - {id: "r2", model: fixed_wing, max_accel: 0.5, max_speed: 1, max_turn_rate: 1.99, min_speed: 0.64, radius: 0.3, start: [-4.811070436278477, -6.606727719933563], goal: [1.0791789609393188, -6.423648401873762]}
  - {id: "r3", model: fixed_wing, max_accel: 0.5, max_speed: 1, max_turn_rate: 1.99, min_speed: 0.64, radius: 0.3, start: [1.416631527150099, 1.6434034979915724], goal: [-2.812101824792083, 0.5655124586020774]}
  - {id: "r4", model: fixed_wing, max_accel: 0.5, max_speed: 1, max_turn_rate: 1.99, min_speed: 0.64, radius: 0.3, start: [-6.031142702396443, -9.699844996872184], goal: [9.767068004883342, -4.5187899680080825]}
  - {id: "r5", model: fixed_wing, max_accel: 0.5, max_speed: 1, max_turn_rate: 1.99, min_speed: 0.64, radius: 0.3, start: [5.122517494276608, 0.033927449541033584], goal: [-5.9629845175398986, 0.9490909794055237]}
faults:
  loss: 0
  duplicate: 0
  delay: [0.0086, 0.02]
