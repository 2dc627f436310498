# Forty robots with round input sets, which jam when nothing but the shares keeps them apart.
format: 1
duration: 3
robots:
  - {id: r0, model: double_integrator, radius: 0.3, max_accel: 1.9387, max_speed: 1.0, start: [-0.937988, 1.079361], goal: [0.735284, 3.812548]}
  - {id: r1, model: double_integrator, radius: 0.3, max_accel: 1.2804, max_speed: 1.0, start: [-4.474177, 3.1867], goal: [4.274585, -4.258956]}
  - {id: r2, model: double_integrator, radius: 0.3, max_accel: 1.0753, max_speed: 1.0, start: [-0.795227, -2.410693], goal: [-1.14166, -4.363873]}
  - {id: r3, model: double_integrator, radius: 0.3, max_accel: 1.2648, max_speed: 1.0, start: [-2.634902, 1.432807], goal: [-1.189725, 2.877251]}
  - {id: r4, model: double_integrator, radius: 0.3, max_accel: 1.7439, max_speed: 1.0, start: [-4.292759, -2.426116], goal: [1.704088, 0.639261]}
  - {id: r5, model: double_integrator, radius: 0.3, max_accel: 1.6201, max_speed: 1.0, start: [-1.861582, -2.292844], goal: [-3.927585, 2.956092]}
  - {id: r6, model: double_integrator, radius: 0.3, max_accel: 0.5962, max_speed: 1.0, start: [2.189344, 0.877588], goal: [1.067487, -1.87377]}
  - {id: r7, model: double_integrator, radius: 0.3, max_accel: 0.8188, max_speed: 1.0, start: [3.835173, 1.908051], goal: [2.7089, -4.376076]}
  - {id: r8, model: double_integrator, radius: 0.3, max_accel: 1.8016, max_speed: 1.0, start: [0.993248, 2.193046], goal: [-2.966406, 2.744877]}
  - {id: r9, model: double_integrator, radius: 0.3, max_accel: 1.2396, max_speed: 1.0, start: [-1.93772, -1.478857], goal: [-4.311137, -3.492329]}
  - {id: r10, model: double_integrator, radius: 0.3, max_accel: 1.4866, max_speed: 1.0, start: [2.875624, 4.352737], goal: [0.015347, 1.994865]}
  - {id: r11, model: double_integrator, radius: 0.3, max_accel: 1.6663, max_speed: 1.0, start: [-3.942653, -4.070313], goal: [0.847404, -4.396207]}
  - {id: r12, model: double_integrator, radius: 0.3, max_accel: 1.4549, max_speed: 1.0, start: [2.460889, -0.040968], goal: [-2.138008, 1.957703]}
  - {id: r13, model: double_integrator, radius: 0.3, max_accel: 1.6008, max_speed: 1.0, start: [2.472125, -4.083799], goal: [-1.43935, -2.903048]}
  - {id: r14, model: double_integrator, radius: 0.3, max_accel: 1.3185, max_speed: 1.0, start: [4.384362, 4.348823], goal: [-4.725325, -2.252798]}
  - {id: r15, model: double_integrator, radius: 0.3, max_accel: 0.844, max_speed: 1.0, start: [-0.791284, -0.28896], goal: [1.904496, -2.079396]}
  - {id: r16, model: double_integrator, radius: 0.3, max_accel: 0.7806, max_speed: 1.0, start: [-2.16175, 0.830567], goal: [1.410629, -3.613404]}
  - {id: r17, model: double_integrator, radius: 0.3, max_accel: 1.9903, max_speed: 1.0, start: [-2.799283, 0.328557], goal: [-0.010494, -2.247983]}
  - {id: r18, model: double_integrator, radius: 0.3, max_accel: 0.5158, max_speed: 1.0, start: [3.838692, 0.058695], goal: [3.566589, 3.474481]}
  - {id: r19, model: double_integrator, radius: 0.3, max_accel: 1.5364, max_speed: 1.0, start: [3.105335, -3.045698], goal: [2.485767, -1.181391]}
  - {id: r20, model: double_integrator, radius: 0.3, max_accel: 1.821, max_speed: 1.0, start: [3.641062, -3.577365], goal: [2.819077, 4.555776]}
  - {id: r21, model: double_integrator, radius: 0.3, max_accel: 0.8471, max_speed: 1.0, start: [-1.879896, -3.61799], goal: [-1.239494, 0.239198]}
  - {id: r22, model: double_integrator, radius: 0.3, max_accel: 0.5728, max_speed: 1.0, start: [4.229714, 2.678694], goal: [-3.204775, -3.718461]}
  - {id: r23, model: double_integrator, radius: 0.3, max_accel: 1.0989, max_speed: 1.0, start: [1.599902, 0.288461], goal: [1.604725, 2.40626]}
  - {id: r24, model: double_integrator, radius: 0.3, max_accel: 0.9949, max_speed: 1.0, start: [0.239891, 4.537482], goal: [4.185864, -1.04524]}
  - {id: r25, model: double_integrator, radius: 0.3, max_accel: 1.1924, max_speed: 1.0, start: [0.211623, -3.949148], goal: [-1.049196, -0.95274]}
  - {id: r26, model: double_integrator, radius: 0.3, max_accel: 1.1411, max_speed: 1.0, start: [-4.036837, 0.907174], goal: [-3.648185, -1.663632]}
  - {id: r27, model: double_integrator, radius: 0.3, max_accel: 1.913, max_speed: 1.0, start: [2.305289, -1.953871], goal: [0.045412, -1.428866]}
  - {id: r28, model: double_integrator, radius: 0.3, max_accel: 0.679, max_speed: 1.0, start: [-0.969121, -1.506972], goal: [2.680721, 3.458884]}
  - {id: r29, model: double_integrator, radius: 0.3, max_accel: 1.916, max_speed: 1.0, start: [-2.668316, -3.272112], goal: [-3.361511, 0.162993]}
  - {id: r30, model: double_integrator, radius: 0.3, max_accel: 0.5686, max_speed: 1.0, start: [-0.072486, 0.703615], goal: [-3.025836, 1.227037]}
  - {id: r31, model: double_integrator, radius: 0.3, max_accel: 1.9074, max_speed: 1.0, start: [1.691645, 2.987002], goal: [-2.25929, -4.11661]}
  - {id: r32, model: double_integrator, radius: 0.3, max_accel: 0.9995, max_speed: 1.0, start: [2.674951, -1.225943], goal: [4.738402, -2.997618]}
  - {id: r33, model: double_integrator, radius: 0.3, max_accel: 1.5906, max_speed: 1.0, start: [-2.781025, -4.312332], goal: [-4.709343, 2.746869]}
  - {id: r34, model: double_integrator, radius: 0.3, max_accel: 0.5046, max_speed: 1.0, start: [-3.020653, 3.401558], goal: [-4.033154, -4.371501]}
  - {id: r35, model: double_integrator, radius: 0.3, max_accel: 1.1709, max_speed: 1.0, start: [-1.532016, -0.754416], goal: [4.424523, 0.158923]}
  - {id: r36, model: double_integrator, radius: 0.3, max_accel: 1.5166, max_speed: 1.0, start: [-2.236741, 2.290025], goal: [0.283038, 2.697371]}
  - {id: r37, model: double_integrator, radius: 0.3, max_accel: 1.4425, max_speed: 1.0, start: [1.921232, -1.102898], goal: [1.327042, 4.488359]}
  - {id: r38, model: double_integrator, radius: 0.3, max_accel: 1.7096, max_speed: 1.0, start: [0.060609, -0.989139], goal: [-0.23954, 3.353217]}
  - {id: r39, model: double_integrator, radius: 0.3, max_accel: 0.7301, max_speed: 1.0, start: [0.696143, 0.888536], goal: [3.05529, 0.82322]}
stopping_room: false
