OPENQASM 3.0;
include "stdgates.inc";
// background, compiled by hypq 0.1.1
// hypq: {"format":2,"version":"0.1.1","name":"background","axes":[{"name":"x","low":"0","high":"8","cells":8,"qubits":3,"open":false}],"fields":[{"name":"u","first":0,"size":null}],"to_state":{"shape":[1,1],"real":[1]},"weights":null,"time":3.0,"norm":2.0,"gain":1.0,"real":true,"observables":[{"name":"far","share":2,"components":null,"error":1.7763568394002505e-15},{"name":"centre","mean":1,"error":3.5527136787997886e-15},{"name":"total","integral":[2],"smooth":null,"error":2.220446049250313e-16},{"name":"far:cross","integral":[6],"smooth":null,"error":1.734723475976807e-18},{"name":"centre:cross","integral":[7],"smooth":null,"error":1.3877787807814457e-17}],"background":{"fields":[4],"wave_energy":4.974876871797423e-05,"offsets":[{"name":"far","real":0.4974876871797423,"imag":0.0},{"name":"centre","real":3.9799014974379383,"imag":0.0},{"name":"total","real":400.0,"imag":0.0}]},"warnings":[],"formulas":[["exact","4"],["axis",0],["lt",0,1],["number",2.4874384358987115e-05],["number",100.0],["mul",3,4],["mul",2,5],["mul",1,5]],"recipe":{"method":"reservoir","order":1,"steps":null,"shift":"adder","events":3,"lag":0.0,"band":null,"init_error":0.0,"predicted_error":2.4607985255625567e-16,"tolerance":null,"doubted":false}}

gate load_1 q0, q1, q2 {
  x q0;
}

// loads the initial data
gate prepare q0, q1, q2 {
  load_1 q0, q1, q2;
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

// moves by 3 of 8 cells
gate shift_1 q0, q1, q2 {
  x q0;
  x q1;
  peres_1 q0, q1, q2;
  x q1;
  x q2;
  x q0;
  x q0;
}

gate evolve q0, q1, q2 {
  shift_1 q0, q1, q2;
}

qubit[3] grid_x;

// part: prepare
prepare grid_x[0], grid_x[1], grid_x[2];
// part: evolve
evolve grid_x[0], grid_x[1], grid_x[2];
// part: end
