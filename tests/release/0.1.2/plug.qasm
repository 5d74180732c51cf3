OPENQASM 3.0;
include "stdgates.inc";
// plug, compiled by hypq 0.1.1
// hypq: {"format":3,"version":"0.1.1","name":"plug","axes":[{"name":"x","low":"0","high":"2","cells":32,"qubits":5,"open":false}],"fields":[{"name":"p","first":0,"size":null},{"name":"v","first":1,"size":null}],"to_state":{"shape":[2,2],"real":[1,0,0,1]},"weights":null,"time":1.0,"norm":2.2536335522443354,"gain":1.0,"real":true,"observables":[{"name":"total","integral":[0,1],"smooth":null,"error":null},{"name":"place","mean":2,"error":null}],"background":null,"solid":4,"ancillas":1,"interfaces":[],"warnings":[{"message":"the error cannot be predicted here, so the circuit may miss 0.01","help":"check a smaller grid with `hypqc verify`"},{"message":"the error of `total` cannot be predicted","help":"compare its values on two grids"},{"message":"the error of `place` cannot be predicted","help":"compare its values on two grids"}],"formulas":[["exact","1"],["exact","0"],["axis",0],["exact","3/2"],["lt",3,2]],"recipe":{"method":"walk","order":2,"steps":16,"shift":"adder","events":0,"lag":0.0,"band":null,"init_error":0.0019172423676493586,"predicted_error":null,"tolerance":0.01,"doubted":true}}

gate load_1 q0 {
  z q0;
  h q0;
}

gate load_2 q0, q1, q2, q3, q4 {
  ry(-1.6932591792298242) q1;
  ry(0.13400352976211835) q0;
  cz q1, q0;
  ry(3.1202199039169405) q2;
  ry(0.37356388758619552) q0;
  cz q2, q0;
  ry(2.3927939402633562) q0;
  ry(-1.8710070752469730) q1;
  ry(0.0039949998289365322) q2;
  x q3;
  h q4;
  cx q4, q3;
  cx q4, q2;
  cx q4, q1;
  cx q4, q0;
}

// loads the initial data
gate prepare q0, q1, q2, q3, q4, q5 {
  load_1 q5;
  load_2 q0, q1, q2, q3, q4;
  p(6.2831853071795862) q0;
  rz(-6.2831853071795862) q0;
}

gate rotate_1 q0, q1 {
  sdg q1;
  h q1;
}

gate rotate_2 q0, q1 {
  h q0;
  z q0;
  h q1;
  s q1;
}

// a Toffoli up to phases
gate relative_toffoli_1 q0, q1, q2 {
  // toffolis: 1
  h q2;
  t q2;
  cx q1, q2;
  tdg q2;
  cx q0, q2;
  t q2;
  cx q1, q2;
  tdg q2;
  h q2;
}

// adds its first qubit to the other two
gate peres_1 q0, q1, q2 {
  // toffolis: 1
  h q2;
  cx q1, q2;
  tdg q2;
  cx q0, q2;
  t q2;
  cx q1, q2;
  tdg q2;
  cx q0, q2;
  t q2;
  h q2;
  t q0;
  t q1;
  cx q0, q1;
  tdg q1;
}

// moves the components by 1, 0, 0, 0 of 32 cells
gate shift_1 q0, q1, q2, q3, q4, q5, q6, q7, q8, q9, q10 {
  x q5;
  x q6;
  relative_toffoli_1 q5, q6, q7;
  x q5;
  x q6;
  relative_toffoli_1 q7, q0, q8;
  relative_toffoli_1 q8, q1, q9;
  relative_toffoli_1 q9, q2, q10;
  peres_1 q10, q3, q4;
  relative_toffoli_1 q9, q2, q10;
  cx q9, q2;
  relative_toffoli_1 q8, q1, q9;
  cx q8, q1;
  relative_toffoli_1 q7, q0, q8;
  cx q7, q0;
  x q6;
  x q5;
  relative_toffoli_1 q5, q6, q7;
  x q6;
  x q5;
}

gate rotate_3 q0, q1 {
  h q0;
}

// whether the position is in a region, up to phases
gate inside_1 q0, q1, q2, q3, q4, q5 {
  h q5;
  t q5;
  cx q3, q5;
  tdg q5;
  cx q4, q5;
  t q5;
  cx q3, q5;
  tdg q5;
  cx q4, q5;
  h q5;
}

// undoes: whether the position is in a region, up to phases
gate undo_inside_1 q0, q1, q2, q3, q4, q5 {
  h q5;
  cx q4, q5;
  t q5;
  cx q3, q5;
  tdg q5;
  cx q4, q5;
  t q5;
  cx q3, q5;
  tdg q5;
  h q5;
}

// a phase for each region and label
gate regions_1 q0, q1, q2, q3, q4, q5, q6, q7 {
  inside_1 q0, q1, q2, q3, q4, q7;
  t q5;
  tdg q6;
  cx q5, q6;
  t q6;
  cx q5, q6;
  t q7;
  cx q5, q7;
  tdg q7;
  cx q6, q7;
  tdg q7;
  cx q5, q7;
  t q7;
  cx q6, q7;
  undo_inside_1 q0, q1, q2, q3, q4, q7;
}

// moves the components by 0, -1, 0, 0 of 32 cells
gate shift_2 q0, q1, q2, q3, q4, q5, q6, q7, q8, q9, q10 {
  x q5;
  x q6;
  relative_toffoli_1 q5, q6, q7;
  x q5;
  x q6;
  cx q6, q7;
  x q7;
  x q0;
  relative_toffoli_1 q7, q0, q8;
  x q1;
  relative_toffoli_1 q8, q1, q9;
  x q2;
  relative_toffoli_1 q9, q2, q10;
  x q3;
  peres_1 q10, q3, q4;
  x q3;
  relative_toffoli_1 q9, q2, q10;
  x q2;
  cx q9, q2;
  relative_toffoli_1 q8, q1, q9;
  x q1;
  cx q8, q1;
  relative_toffoli_1 q7, q0, q8;
  x q0;
  cx q7, q0;
  x q7;
  cx q6, q7;
  x q6;
  x q5;
  relative_toffoli_1 q5, q6, q7;
  x q6;
  x q5;
}

// moves the components by 0, 1, 0, 0 of 32 cells
gate shift_3 q0, q1, q2, q3, q4, q5, q6, q7, q8, q9, q10 {
  x q6;
  relative_toffoli_1 q5, q6, q7;
  x q6;
  relative_toffoli_1 q7, q0, q8;
  relative_toffoli_1 q8, q1, q9;
  relative_toffoli_1 q9, q2, q10;
  peres_1 q10, q3, q4;
  relative_toffoli_1 q9, q2, q10;
  cx q9, q2;
  relative_toffoli_1 q8, q1, q9;
  cx q8, q1;
  relative_toffoli_1 q7, q0, q8;
  cx q7, q0;
  x q6;
  relative_toffoli_1 q5, q6, q7;
  x q6;
}

// a phase for each region and component
gate phases_1 q0, q1, q2, q3, q4, q5, q6 {
  z q6;
}

gate rotate_4 q0, q1 {
  z q0;
  h q0;
  sdg q1;
  h q1;
}

gate step_1 q0, q1, q2, q3, q4, q5, q6, q7, q8, q9, q10 {
  shift_1 q0, q1, q2, q3, q4, q5, q6, q7, q8, q9, q10;
  rotate_3 q5, q6;
  regions_1 q0, q1, q2, q3, q4, q5, q6, q7;
  shift_2 q0, q1, q2, q3, q4, q5, q6, q7, q8, q9, q10;
  regions_1 q0, q1, q2, q3, q4, q5, q6, q7;
  shift_3 q0, q1, q2, q3, q4, q5, q6, q7, q8, q9, q10;
  rotate_3 q5, q6;
  shift_2 q0, q1, q2, q3, q4, q5, q6, q7, q8, q9, q10;
  phases_1 q0, q1, q2, q3, q4, q5, q6;
  rotate_4 q5, q6;
  rotate_2 q5, q6;
}
gate step_1_x2 q0, q1, q2, q3, q4, q5, q6, q7, q8, q9, q10 {
  step_1 q0, q1, q2, q3, q4, q5, q6, q7, q8, q9, q10;
  step_1 q0, q1, q2, q3, q4, q5, q6, q7, q8, q9, q10;
}
gate step_1_x4 q0, q1, q2, q3, q4, q5, q6, q7, q8, q9, q10 {
  step_1_x2 q0, q1, q2, q3, q4, q5, q6, q7, q8, q9, q10;
  step_1_x2 q0, q1, q2, q3, q4, q5, q6, q7, q8, q9, q10;
}

gate rotate_5 q0, q1 {
  h q1;
  s q1;
}

gate evolve q0, q1, q2, q3, q4, q5, q6, q7, q8, q9, q10 {
  rotate_1 q5, q6;
  rotate_2 q5, q6;
  step_1_x4 q0, q1, q2, q3, q4, q5, q6, q7, q8, q9, q10;
  step_1_x4 q0, q1, q2, q3, q4, q5, q6, q7, q8, q9, q10;
  step_1_x4 q0, q1, q2, q3, q4, q5, q6, q7, q8, q9, q10;
  step_1_x2 q0, q1, q2, q3, q4, q5, q6, q7, q8, q9, q10;
  step_1 q0, q1, q2, q3, q4, q5, q6, q7, q8, q9, q10;
  shift_1 q0, q1, q2, q3, q4, q5, q6, q7, q8, q9, q10;
  rotate_3 q5, q6;
  regions_1 q0, q1, q2, q3, q4, q5, q6, q7;
  shift_2 q0, q1, q2, q3, q4, q5, q6, q7, q8, q9, q10;
  regions_1 q0, q1, q2, q3, q4, q5, q6, q7;
  shift_3 q0, q1, q2, q3, q4, q5, q6, q7, q8, q9, q10;
  rotate_3 q5, q6;
  shift_2 q0, q1, q2, q3, q4, q5, q6, q7, q8, q9, q10;
  rotate_4 q5, q6;
  rotate_5 q5, q6;
}

qubit[5] grid_x;
qubit[1] comp;
qubit[5] work;

// part: prepare
prepare grid_x[0], grid_x[1], grid_x[2], grid_x[3], grid_x[4], comp[0];
// part: evolve
evolve grid_x[0], grid_x[1], grid_x[2], grid_x[3], grid_x[4], comp[0], work[0], work[1], work[2], work[3], work[4];
// part: end
