# A crowd loses a link at a bad moment.
format: 1
rate: 50
duration: 8
max_rounds: 4
allocation: signed
guidance: steer
stopping_room: true
seed: 7060
robots:
  - {id: "r0", model: planar_thruster, max_accel: 0.617037480694284, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-1.8234170309704885, -1.3634742520736016], goal: [-0.10508846090546609, 1.7957781314173649]}
  - {id: "r1", model: unicycle, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-0.857741684742042, -2.265483745878345], goal: [1.8330592398035148, 1.1464709734626477]}
  - {id: "r2", model: unicycle, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [1.3296009311710626, -1.8111463722368981], goal: [-1.2896062885365296, -2.278247674347222]}
  - {id: "r3", model: single_integrator, max_speed: 1, radius: 0.3, start: [1.6704749109508774, 1.271060344587005], goal: [-1.4292400024746492, -0.7050040250669305]}
  - {id: "r4", model: unicycle, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [1.1601682820758081, -0.21144869335298777], goal: [0.6249695370124022, 0.5435948914384237]}
  - {id: "r5", model: double_integrator, max_accel: 1.3207951533686404, max_speed: 1, radius: 0.3, start: [-2.398754059544839, 1.0572008551307], goal: [-1.5132641895681973, 1.0060551930433568]}
  - {id: "r6", model: single_integrator, max_speed: 1, radius: 0.3, start: [-1.6438004062474771, 2.406974117719049], goal: [2.110949039338894, 0.31971916029964564]}
  - {id: "r7", model: planar_thruster, max_accel: 1.1647538759587532, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-0.6431351705385397, 0.8555899398213587], goal: [-2.48510300722567, -0.4486463442257014]}
  - {id: "r8", model: planar_thruster, max_accel: 1.4915800916923363, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [0.935366344173326, 1.505839085883507], goal: [2.053583043210788, 2.5312532725150843]}
  - {id: "r9", model: planar_thruster, max_accel: 1.3343426281373627, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-1.5449786812526158, 0.033234453134162845], goal: [1.6335961843161217, -0.981865993674879]}
  - {id: "r10", model: planar_thruster, max_accel: 0.8132216290324049, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [0.3003917019018778, -1.883567383536283], goal: [0.15276659780819513, -2.085523756095215]}
faults:
  loss: 0.19
  duplicate: 0
  delay: [0, 0]
  events:
    - {at: 3.85, kill: "r7"}
    - {at: 4.23, cut: [["r7", "r6"], ["r4", "r1", "r9", "r2", "r0", "r5", "r3", "r8", "r10"]], for: 3.31}
