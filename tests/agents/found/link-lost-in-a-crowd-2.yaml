# A crowd loses a link at a bad moment.
format: 1
rate: 50
duration: 8
margin_target: 1
max_rounds: 4
allocation: signed
guidance: steer
stopping_room: true
seed: 5664
robots:
  - {id: "r0", model: planar_thruster, max_accel: 0.5143814648977088, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [1.8539943586982939, 1.7237704430354142], goal: [-0.18083576695100767, 0.44585458995833305]}
  - {id: "r1", model: planar_thruster, max_accel: 1.1291140750239235, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-1.4262889428422434, -2.019491736773418], goal: [1.3832165939099776, -2.5817170108081795]}
  - {id: "r2", model: planar_thruster, max_accel: 0.6833863801381838, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [0.8823787670854597, -0.28319531819137156], goal: [1.3795552891377754, 2.0202153936130203]}
  - {id: "r3", model: planar_thruster, max_accel: 1.1194072843165845, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [0.07395662842864192, 0.5450018271253407], goal: [2.0495315443105713, -1.6676300674429643]}
  - {id: "r4", model: planar_thruster, max_accel: 0.6787397177233835, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [2.5029742084138547, 0.35069118670747557], goal: [-0.4696011392360573, 1.441303888474747]}
  - {id: "r5", model: planar_thruster, max_accel: 1.724813250928498, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [0.2437931821944166, 1.3461445614447771], goal: [0.1969125654066186, -2.406571216341154]}
  - {id: "r6", model: planar_thruster, max_accel: 1.0466505941563784, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [1.8237345200120347, 0.7889919910397434], goal: [-0.0701008938018437, -1.3000666999252894]}
  - {id: "r7", model: planar_thruster, max_accel: 0.5560146589461912, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [0.5848575895963886, -2.3264638772236594], goal: [1.9460381803350582, 1.1298526650630487]}
  - {id: "r8", model: planar_thruster, max_accel: 0.8048119326259334, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-0.23448874821498533, 2.5058190341513416], goal: [-1.898459051094576, -2.4846852563024457]}
  - {id: "r9", model: planar_thruster, max_accel: 1.8631611599686775, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-1.260130664759719, 1.8506601632060309], goal: [-0.38050300327438524, 2.314479937597056]}
  - {id: "r10", model: planar_thruster, max_accel: 0.7213622624943783, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [1.770195511131457, -1.364334804100835], goal: [0.6341664909067632, 1.6876080263440039]}
  - {id: "r11", model: planar_thruster, max_accel: 1.1816600854025376, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-2.4891310540832015, 0.1447223864236573], goal: [-1.3215751729996448, -1.836106855522245]}
faults:
  loss: 0.23
  duplicate: 0
  delay: [0.037, 0.05]
  events:
    - {at: 2.52, kill: "r6"}
    - {at: 2.64, restart: "r6"}
    - {at: 3.28, cut: [["r2", "r8", "r7"], ["r1", "r11", "r9", "r3", "r0", "r6", "r5", "r4", "r10"]], for: 2.15}
    - {at: 4.89, kill: "r11"}
    - {at: 7.539999999999999, restart: "r11"}
