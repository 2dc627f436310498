# A partition finds a thruster's stopping room already inside its neighbour's claim.
format: 1
rate: 50
duration: 5
max_rounds: 4
allocation: signed
guidance: steer
stopping_room: true
seed: 889
robots:
  - {id: "r0", model: double_integrator, max_accel: 0.8983113808845271, max_speed: 1, radius: 0.3, start: [2.1999396191329867, -1.2813993714248102], goal: [0.7242102768752159, -2.049092837953726]}
  - {id: "r1", model: planar_thruster, max_accel: 1.0672779309279818, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-1.1431171885066218, -2.1022776809925907], goal: [-1.6728058527366403, 2.5478874632504476]}
  - {id: "r2", model: planar_thruster, max_accel: 0.3226887649146991, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-1.5031086223381485, 2.4427796137610147], goal: [0.30696309451404646, 0.6678784691785569]}
  - {id: "r3", model: planar_thruster, max_accel: 0.897250635869966, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [2.2963932637228344, 0.5728676236466068], goal: [2.4303995558732816, 0.3327688161173388]}
  - {id: "r4", model: planar_thruster, max_accel: 0.9137248406416316, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [1.348402134665983, 1.9285997956389251], goal: [-0.7191707504228246, 0.9227404174069505]}
  - {id: "r5", model: double_integrator, max_accel: 0.5857054895812224, max_speed: 1, radius: 0.3, start: [-0.7026265868637482, -1.1173221588516922], goal: [0.3132426573340701, -0.5578119049109551]}
  - {id: "r6", model: double_integrator, max_accel: 0.6409753816428345, max_speed: 1, radius: 0.3, start: [1.48135983549555, -1.0661216908895057], goal: [1.837797745389104, -0.6418053244296076]}
  - {id: "r7", model: double_integrator, max_accel: 1.5235846817438161, max_speed: 1, radius: 0.3, start: [1.0122610514299009, 1.0730610198222492], goal: [1.4128319035297507, 1.6211639298523308]}
  - {id: "r8", model: double_integrator, max_accel: 1.8654502542721598, max_speed: 1, radius: 0.3, start: [-2.0831165146998654, -2.496340785757001], goal: [-2.5753023885665147, 0.1613594090095818]}
  - {id: "r9", model: planar_thruster, max_accel: 1.1580083534582597, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [1.284903251276365, -2.2980012856193315], goal: [1.1534908462147282, 0.2948180761260746]}
  - {id: "r10", model: planar_thruster, max_accel: 0.9064443225220571, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-2.4366170703115237, 0.811724853289904], goal: [1.796492007543217, -1.574635951728411]}
  - {id: "r11", model: planar_thruster, max_accel: 0.5531213533985193, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [1.1598259266675965, 0.026196071149651612], goal: [-1.0538547963631415, 1.8782382615725894]}
faults:
  loss: 0
  duplicate: 0
  delay: [0, 0]
  events:
    - {at: 1.6206867373679432, partition: [["r0", "r1", "r2", "r3", "r4"]], for: 3}
