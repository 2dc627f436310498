# A partition finds a thruster's stopping room already inside its neighbour's claim.
format: 1
rate: 50
duration: 5
max_rounds: 4
allocation: signed
guidance: steer
stopping_room: true
seed: 803
robots:
  - {id: "r0", model: double_integrator, max_accel: 1.8003183502465951, max_speed: 1, radius: 0.3, start: [1.5465364909511892, 2.196696864462496], goal: [2.254709460887906, -1.5568812028830286]}
  - {id: "r1", model: planar_thruster, max_accel: 0.9655173810875225, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-1.5866124146029261, 1.4238161053079552], goal: [0.08544546662443864, 2.3887843918120137]}
  - {id: "r2", model: planar_thruster, max_accel: 0.498051919335752, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [1.5703097367613554, -0.2573901000863441], goal: [-0.4857261792518872, -0.2256476666927698]}
  - {id: "r3", model: planar_thruster, max_accel: 1.097758723096738, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-0.2072133522497963, -0.8102288363368202], goal: [-0.9790125730672101, -2.136329331724816]}
  - {id: "r4", model: planar_thruster, max_accel: 1.0018262579756503, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [0.42611796540039926, 2.474883484169918], goal: [-1.760257478858377, -1.1140165239680677]}
  - {id: "r5", model: planar_thruster, max_accel: 0.35825332157096446, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [0.9569413538496865, 0.9605939840537627], goal: [-0.22122801244355195, -0.9831956565670639]}
  - {id: "r6", model: planar_thruster, max_accel: 0.6223817810849924, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-0.12024448040971647, -1.956417620513598], goal: [1.2581637677889383, 1.2063270388090692]}
  - {id: "r7", model: double_integrator, max_accel: 1.5509188656343493, max_speed: 1, radius: 0.3, start: [-0.9255102638569688, -0.15510734752842925], goal: [-2.553810521116566, -1.4704514989759945]}
  - {id: "r8", model: planar_thruster, max_accel: 0.9470313866106859, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [2.2248598935851844, 1.2996488679683909], goal: [2.3628565537470165, 1.4042097360155181]}
  - {id: "r9", model: double_integrator, max_accel: 0.8061831297860123, max_speed: 1, radius: 0.3, start: [1.4014965218081916, -1.9363457299439357], goal: [0.613243904020401, -1.1688892551049324]}
  - {id: "r10", model: double_integrator, max_accel: 0.5791332934645728, max_speed: 1, radius: 0.3, start: [-1.7057982866298502, -1.706931642421936], goal: [-0.7237589496532892, 1.71947799365797]}
  - {id: "r11", model: double_integrator, max_accel: 1.1995160667389448, max_speed: 1, radius: 0.3, start: [-0.9754253267705593, -1.1508006169747191], goal: [-2.454997067719672, -0.28134448473992624]}
faults:
  loss: 0
  duplicate: 0
  delay: [0, 0]
  events:
    - {at: 1.4231184420464047, partition: [["r0", "r1", "r2", "r3", "r4"]], for: 3}
