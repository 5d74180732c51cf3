OPENQASM 3.0;
include "stdgates.inc";
// body, compiled by hypq 0.1.1
// hypq: {"format":3,"version":"0.1.1","name":"body","axes":[{"name":"x","low":"-1","high":"1","cells":8,"qubits":3,"open":false},{"name":"y","low":"-1","high":"1","cells":8,"qubits":3,"open":false}],"fields":[{"name":"p","first":0,"size":null},{"name":"v","first":1,"size":2}],"to_state":{"shape":[3,3],"real":[1,0,0,0,1,0,0,0,1]},"weights":null,"time":0.5,"norm":1.3629612796819688,"gain":1.0,"real":true,"observables":[{"name":"left","share":2,"components":null,"error":null},{"name":"total","integral":[3,1,1],"smooth":null,"error":null}],"background":null,"solid":8,"ancillas":1,"interfaces":[],"warnings":[{"message":"the error cannot be predicted here, so the circuit may miss 0.5","help":"check a smaller grid with `hypqc verify`"},{"message":"the error of `left` cannot be predicted","help":"compare its values on two grids"},{"message":"the error of `total` cannot be predicted","help":"compare its values on two grids"}],"formulas":[["axis",0],["exact","0"],["lt",0,1],["exact","1"],["exact","1/2"],["lt",4,0],["axis",1],["lt",1,6],["and",5,7]],"recipe":{"method":"walk","order":2,"steps":3,"shift":"adder","events":0,"lag":0.0,"band":null,"init_error":0.02260804041729365,"predicted_error":null,"tolerance":0.5,"doubted":true}}

gate load_1 q0, q1, q2 {
  ry(-3.9795570196748495) q2;
  ry(-1.9020318857524809) q0;
  cz q2, q0;
  ry(2.0978948021261927) q2;
  ry(-1.6089633652410917) q1;
  cz q2, q1;
  ry(-0.047149622166672379) q0;
  ry(-1.6276661640037939) q1;
  ry(0.018621003968525320) q2;
}

gate load_2 q0, q1, q2 {
  ry(2.6238767386454529) q0;
  x q1;
  h q2;
  cx q2, q1;
  cx q2, q0;
}

// loads the initial data
gate prepare q0, q1, q2, q3, q4, q5, q6, q7 {
  load_1 q0, q1, q2;
  load_2 q3, q4, q5;
  p(6.2831853071795862) q0;
  rz(-6.2831853071795862) q0;
}

gate rotate_1 q0, q1, q2 {
  sdg q2;
  h q2;
}

// a phase for each region and component
gate phases_1 q0, q1, q2, q3, q4, q5, q6, q7, q8 {
  p(0.36222983429601424) q8;
  cx q6, q8;
  p(0.12074327809867141) q8;
  cx q7, q8;
  p(-0.12074327809867141) q8;
  cx q6, q8;
  p(0.12074327809867141) q8;
  cx q7, q8;
}

gate rotate_2 q0, q1, q2 {
  s q0;
  h q0;
  s q0;
  x q1;
  sdg q1;
  cx q0, q1;
  s q0;
  ry(0.78539816339744828) q0;
  sdg q0;
  sdg q1;
  cx q0, q1;
  sdg q0;
  h q0;
  s q0;
  s q1;
  ry(2.3561944901923448) q1;
  h q2;
  s q2;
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

// X under 3 controls, with one work qubit
gate mcx3_work_1 q0, q1, q2, q3, q4 {
  relative_toffoli_1 q0, q1, q4;
  ccx q2, q4, q3;
  relative_toffoli_1 q0, q1, q4;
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

// moves the components by 1, 0, 0, 0, 0, 0, 0, 0 of 8 cells
gate shift_1 q0, q1, q2, q3, q4, q5, q6, q7 {
  x q3;
  x q4;
  x q5;
  mcx3_work_1 q3, q4, q5, q6, q7;
  x q3;
  x q4;
  x q5;
  relative_toffoli_1 q6, q0, q7;
  peres_1 q7, q1, q2;
  relative_toffoli_1 q6, q0, q7;
  cx q6, q0;
  x q5;
  x q4;
  x q3;
  mcx3_work_1 q3, q4, q5, q6, q7;
  x q5;
  x q4;
  x q3;
}

// moves the components by 0, 0, 1, 0, 0, 0, 0, 0 of 8 cells
gate shift_2 q0, q1, q2, q3, q4, q5, q6, q7 {
  x q3;
  x q5;
  mcx3_work_1 q3, q4, q5, q6, q7;
  x q3;
  x q5;
  relative_toffoli_1 q6, q0, q7;
  peres_1 q7, q1, q2;
  relative_toffoli_1 q6, q0, q7;
  cx q6, q0;
  x q5;
  x q3;
  mcx3_work_1 q3, q4, q5, q6, q7;
  x q5;
  x q3;
}

gate rotate_3 q0, q1, q2 {
  h q0;
}

// whether the position is in a region, up to phases
gate inside_1 q0, q1, q2, q3, q4, q5, q6 {
  h q6;
  p(0.39269908169872414) q6;
  cx q1, q6;
  p(-0.39269908169872414) q6;
  cx q2, q6;
  p(0.39269908169872414) q6;
  cx q1, q6;
  p(-0.39269908169872414) q6;
  cx q5, q6;
  p(0.39269908169872414) q6;
  cx q1, q6;
  p(-0.39269908169872414) q6;
  cx q2, q6;
  p(0.39269908169872414) q6;
  cx q1, q6;
  p(-0.39269908169872414) q6;
  cx q5, q6;
  h q6;
}

// undoes: whether the position is in a region, up to phases
gate undo_inside_1 q0, q1, q2, q3, q4, q5, q6 {
  h q6;
  cx q5, q6;
  p(0.39269908169872414) q6;
  cx q1, q6;
  p(-0.39269908169872414) q6;
  cx q2, q6;
  p(0.39269908169872414) q6;
  cx q1, q6;
  p(-0.39269908169872414) q6;
  cx q5, q6;
  p(0.39269908169872414) q6;
  cx q1, q6;
  p(-0.39269908169872414) q6;
  cx q2, q6;
  p(0.39269908169872414) q6;
  cx q1, q6;
  p(-0.39269908169872414) q6;
  h q6;
}

// a phase for each region and label
gate regions_1 q0, q1, q2, q3, q4, q5, q6, q7, q8, q9 {
  inside_1 q0, q1, q2, q3, q4, q5, q9;
  t q6;
  tdg q8;
  cx q6, q8;
  t q8;
  cx q6, q8;
  t q9;
  cx q6, q9;
  tdg q9;
  cx q8, q9;
  tdg q9;
  cx q6, q9;
  t q9;
  cx q8, q9;
  undo_inside_1 q0, q1, q2, q3, q4, q5, q9;
}

// moves the components by 0, -1, 0, 0, 0, 0, 0, 0 of 8 cells
gate shift_3 q0, q1, q2, q3, q4, q5, q6, q7 {
  x q6;
  x q4;
  x q5;
  mcx3_work_1 q3, q4, q5, q6, q7;
  x q4;
  x q5;
  x q6;
  x q0;
  relative_toffoli_1 q6, q0, q7;
  x q1;
  peres_1 q7, q1, q2;
  x q1;
  relative_toffoli_1 q6, q0, q7;
  x q0;
  cx q6, q0;
  x q6;
  x q5;
  x q4;
  mcx3_work_1 q3, q4, q5, q6, q7;
  x q5;
  x q4;
  x q6;
}

// moves the components by 0, 0, 0, -1, 0, 0, 0, 0 of 8 cells
gate shift_4 q0, q1, q2, q3, q4, q5, q6, q7 {
  x q6;
  x q5;
  mcx3_work_1 q3, q4, q5, q6, q7;
  x q5;
  x q6;
  x q0;
  relative_toffoli_1 q6, q0, q7;
  x q1;
  peres_1 q7, q1, q2;
  x q1;
  relative_toffoli_1 q6, q0, q7;
  x q0;
  cx q6, q0;
  x q6;
  x q5;
  mcx3_work_1 q3, q4, q5, q6, q7;
  x q5;
  x q6;
}

// moves the components by 0, 1, 0, 0, 0, 0, 0, 0 of 8 cells
gate shift_5 q0, q1, q2, q3, q4, q5, q6, q7 {
  x q4;
  x q5;
  mcx3_work_1 q3, q4, q5, q6, q7;
  x q4;
  x q5;
  relative_toffoli_1 q6, q0, q7;
  peres_1 q7, q1, q2;
  relative_toffoli_1 q6, q0, q7;
  cx q6, q0;
  x q5;
  x q4;
  mcx3_work_1 q3, q4, q5, q6, q7;
  x q5;
  x q4;
}

// moves the components by 0, 0, 0, 1, 0, 0, 0, 0 of 8 cells
gate shift_6 q0, q1, q2, q3, q4, q5, q6, q7 {
  x q5;
  mcx3_work_1 q3, q4, q5, q6, q7;
  x q5;
  relative_toffoli_1 q6, q0, q7;
  peres_1 q7, q1, q2;
  relative_toffoli_1 q6, q0, q7;
  cx q6, q0;
  x q5;
  mcx3_work_1 q3, q4, q5, q6, q7;
  x q5;
}

// a phase for each region and component
gate phases_2 q0, q1, q2, q3, q4, q5, q6, q7, q8 {
  z q8;
}

gate rotate_4 q0, q1, q2 {
  s q0;
  h q0;
  s q0;
  z q1;
  ry(2.3561944901923448) q1;
  s q1;
  cx q0, q1;
  s q0;
  ry(0.78539816339744828) q0;
  sdg q0;
  sdg q1;
  cx q0, q1;
  sdg q0;
  h q0;
  s q0;
  x q1;
  sdg q1;
  sdg q2;
  h q2;
}

// a phase for each region and component
gate phases_3 q0, q1, q2, q3, q4, q5, q6, q7, q8 {
  s q6;
  s q7;
  cx q6, q7;
  sdg q7;
  cx q6, q7;
  p(0.72445966859202848) q8;
  cx q6, q8;
  p(0.24148655619734294) q8;
  cx q7, q8;
  p(-0.24148655619734294) q8;
  cx q6, q8;
  p(0.24148655619734272) q8;
  cx q7, q8;
}

gate step_1 q0, q1, q2, q3, q4, q5, q6, q7, q8, q9, q10 {
  shift_1 q0, q1, q2, q6, q7, q8, q9, q10;
  shift_2 q3, q4, q5, q6, q7, q8, q9, q10;
  rotate_3 q6, q7, q8;
  regions_1 q0, q1, q2, q3, q4, q5, q6, q7, q8, q9;
  shift_3 q0, q1, q2, q6, q7, q8, q9, q10;
  shift_4 q3, q4, q5, q6, q7, q8, q9, q10;
  regions_1 q0, q1, q2, q3, q4, q5, q6, q7, q8, q9;
  shift_5 q0, q1, q2, q6, q7, q8, q9, q10;
  shift_6 q3, q4, q5, q6, q7, q8, q9, q10;
  rotate_3 q6, q7, q8;
  shift_3 q0, q1, q2, q6, q7, q8, q9, q10;
  shift_4 q3, q4, q5, q6, q7, q8, q9, q10;
  phases_2 q0, q1, q2, q3, q4, q5, q6, q7, q8;
  rotate_4 q6, q7, q8;
  phases_3 q0, q1, q2, q3, q4, q5, q6, q7, q8;
  rotate_2 q6, q7, q8;
}

// a phase for each region and component
gate phases_4 q0, q1, q2, q3, q4, q5, q6, q7, q8 {
  p(-0.36222983429601424) q8;
  cx q6, q8;
  p(-0.12074327809867141) q8;
  cx q7, q8;
  p(0.12074327809867141) q8;
  cx q6, q8;
  p(-0.12074327809867141) q8;
  cx q7, q8;
}

gate rotate_5 q0, q1, q2 {
  h q2;
  s q2;
}

gate evolve q0, q1, q2, q3, q4, q5, q6, q7, q8, q9, q10 {
  rotate_1 q6, q7, q8;
  phases_1 q0, q1, q2, q3, q4, q5, q6, q7, q8;
  rotate_2 q6, q7, q8;
  step_1 q0, q1, q2, q3, q4, q5, q6, q7, q8, q9, q10;
  step_1 q0, q1, q2, q3, q4, q5, q6, q7, q8, q9, q10;
  shift_1 q0, q1, q2, q6, q7, q8, q9, q10;
  shift_2 q3, q4, q5, q6, q7, q8, q9, q10;
  rotate_3 q6, q7, q8;
  regions_1 q0, q1, q2, q3, q4, q5, q6, q7, q8, q9;
  shift_3 q0, q1, q2, q6, q7, q8, q9, q10;
  shift_4 q3, q4, q5, q6, q7, q8, q9, q10;
  regions_1 q0, q1, q2, q3, q4, q5, q6, q7, q8, q9;
  shift_5 q0, q1, q2, q6, q7, q8, q9, q10;
  shift_6 q3, q4, q5, q6, q7, q8, q9, q10;
  rotate_3 q6, q7, q8;
  shift_3 q0, q1, q2, q6, q7, q8, q9, q10;
  shift_4 q3, q4, q5, q6, q7, q8, q9, q10;
  rotate_4 q6, q7, q8;
  phases_4 q0, q1, q2, q3, q4, q5, q6, q7, q8;
  rotate_5 q6, q7, q8;
  p(4.3512928576008445) q0;
  rz(-4.3512928576008445) q0;
}

qubit[3] grid_x;
qubit[3] grid_y;
qubit[2] comp;
qubit[3] work;

// part: prepare
prepare grid_x[0], grid_x[1], grid_x[2], grid_y[0], grid_y[1], grid_y[2], comp[0], comp[1];
// part: evolve
evolve grid_x[0], grid_x[1], grid_x[2], grid_y[0], grid_y[1], grid_y[2], comp[0], comp[1], work[0], work[1], work[2];
// part: end
