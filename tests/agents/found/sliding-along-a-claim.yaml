# A thruster dies beside a quick robot, and the delay makes its claim long.
format: 1
rate: 50
duration: 12
max_rounds: 4
allocation: signed
guidance: steer
stopping_room: true
seed: 11730
robots:
  - {id: "r0", model: single_integrator, max_speed: 1, radius: 0.3, start: [1.5004875076077622, 2.259496939329756], goal: [1.186286978971502, -2.5197945165126]}
  - {id: "r1", model: double_integrator, max_accel: 1.9366181349321687, max_speed: 1, radius: 0.3, start: [-0.9125784226577129, -2.4630827724610485], goal: [0.3662151120509747, 1.1883481911809968]}
  - {id: "r2", model: unicycle, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-2.3594389634484094, -1.4553450397600387], goal: [-0.11380272592855212, 0.5446522732646395]}
  - {id: "r3", model: unicycle, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [2.20410050275745, 1.4856279393761622], goal: [1.1163365996855177, -1.1305793733350509]}
  - {id: "r4", model: planar_thruster, max_accel: 0.8405112149768094, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [1.1883098597965809, -1.7931282049584452], goal: [0.9544029591359369, 2.5217442409343804]}
  - {id: "r5", model: unicycle, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-2.291335451254734, -0.09079408029942115], goal: [-1.6217917523155778, 0.12151019957283138]}
  - {id: "r6", model: single_integrator, max_speed: 1, radius: 0.3, start: [0.03412577113286552, -2.2564627270588695], goal: [2.1551802628675536, -1.569583067752565]}
  - {id: "r7", model: planar_thruster, max_accel: 1.6774308259002348, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [0.7762217862528238, -0.34593468044470077], goal: [2.1511856618732463, 0.8285336841188244]}
faults:
  loss: 0
  duplicate: 0.14
  delay: [0.01392, 0.0696]
  events:
    - {at: 1.56, cut: [["r6", "r3", "r7", "r4", "r1", "r0"], ["r2", "r5"]], for: 0.18}
    - {at: 2, kill: "r5"}
    - {at: 2.56, kill: "r4"}
    - {at: 4.49, kill: "r7"}
