OPENQASM 3.0;
include "stdgates.inc";
// smooth, compiled by hypq 0.1.1
// hypq: {"format":1,"version":"0.1.1","name":"smooth","axes":[{"name":"x","low":"0","high":"1","cells":8,"qubits":3,"open":false}],"fields":[{"name":"u","first":0,"size":null}],"to_state":{"shape":[1,1],"real":[1]},"weights":null,"time":0.5,"norm":1.8006326323142121,"gain":1.0,"real":true,"observables":[{"name":"mode","integral":[5],"smooth":[true],"error":3.3569942439748424e-05}],"background":null,"warnings":[],"formulas":[["exact","2"],["number",12.566370614359172],["axis",0],["mul",1,2],["sin",3],["mul",0,4]],"recipe":{"method":"reservoir","order":1,"steps":null,"shift":"fourier","events":4,"lag":0.0,"band":null,"init_error":0.0,"predicted_error":0.0,"tolerance":null,"doubted":false}}

gate load_1 q0, q1, q2 {
  h q0;
  h q1;
  z q1;
  h q2;
}

// loads the initial data
gate prepare q0, q1, q2 {
  load_1 q0, q1, q2;
}

// to Fourier modes, in a difference basis, shifted by 1 cells
gate fourier_1 q0 {
  h q0;
  z q0;
}

// undoes: to Fourier modes, in a difference basis
gate undo_fourier_1 q0 {
  h q0;
}

gate evolve q0, q1, q2 {
  fourier_1 q2;
  undo_fourier_1 q2;
}

qubit[3] grid_x;

// part: prepare
prepare grid_x[0], grid_x[1], grid_x[2];
// part: evolve
evolve grid_x[0], grid_x[1], grid_x[2];
// part: end
