format: 1
rate: 50
duration: 0.2
max_rounds: 4
allocation: signed
guidance: steer
stopping_room: true
seed: 0
operator_key: "c3282efa32c9e367c921cd1fb55197b2948e0dab4d6c4bcb4d8ea301e23ce156"
robots:
  - {id: "a", model: single_integrator, max_speed: 1, radius: 0.3, start: [-1, 0], goal: [-0.85, 0], address: "tcp://127.0.0.1:7101",
     public_key: "346cedf3002386f8e816401a68023f09dc86a80e65e9a58e098c616197be7c5e"}
  - {id: "b", model: double_integrator, max_accel: 1, radius: 0.3, start: [1, 0], goal: [1, 0], address: "tcp://127.0.0.1:7102",
     public_key: "eacc5ca3b4ec5d6d93bc5cbef5592c9c9e289a1df0945169ada92256492d9d52"}
