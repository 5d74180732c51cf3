OPENQASM 3.0;
include "stdgates.inc";
// struck, compiled by hypq 0.1.1
// hypq: {"format":3,"version":"0.1.1","name":"struck","axes":[{"name":"x","low":"0","high":"2","cells":16,"qubits":5,"open":true}],"fields":[{"name":"u","first":0,"size":null},{"name":"v","first":1,"size":null}],"to_state":{"shape":[2,2],"real":[1,0,0,1]},"weights":null,"time":0.8,"norm":5.687702341477741,"gain":1.0,"real":true,"observables":[{"name":"middle","integral":[0,0],"smooth":null,"recovered":[1],"error":0.007727135682698997,"peak":1.8146573666863712},{"name":"moment","integral":[2,0],"smooth":null,"recovered":[3],"error":0.021526593793653345,"peak":null}],"background":null,"solid":null,"ancillas":0,"interfaces":[],"recovery":{"sources":[{"name":"u","velocity":0,"rate":2,"inertia":4,"initial":11},{"component":0}],"stresses":[{"component":1,"displacement":0,"axis":0,"factor":4}],"ends":[{"low":null,"high":[false]}],"bodies":[],"scales":[2,2],"initial":[10,14]},"warnings":[],"formulas":[["exact","0"],["table",{"shape":[14],"real":[0,-0.001443001443045256,0.019336219337120087,-0.12352092352706756,0.5113997114215844,-1.6314574315047032,5.225685425751205,5.225685425625757,-1.6314574314229826,0.5113997113879681,-0.12352092351901875,0.01933621933621181,-0.0014430014430283316,0]},[0],[{"shape":[15],"real":[0,0.25,0.375,0.5,0.625,0.75,0.875,1,1.125,1.25,1.375,1.5,1.625,1.75,2]}]],["exact","1"],["axis",0],["number",1.0],["exact","-9"],["sub",3,2],["exact","2"],["pow",6,7],["mul",5,8],["exp",9],["add",2,10],["mul",7,6],["mul",5,12],["mul",10,13]],"recipe":{"method":"spectral","order":2,"steps":1,"shift":"fourier","events":0,"lag":0.0,"band":[6],"init_error":0.005055875187383111,"predicted_error":0.005878736393189382,"tolerance":0.01,"doubted":false,"chosen":[]}}

gate load_1 q0, q1, q2, q3, q4, q5, q6 {
  ry(2.4910749788252446) q6;
  ry(-1.5707943852629758) q3;
  cz q6, q3;
  ry(-0.019313212500925502) q3;
  ry(-0.78991466024004187) q4;
  cz q3, q4;
  ry(-1.2560245538756465) q3;
  ry(2.7335078359064036) q4;
  cz q3, q4;
  ry(-1.6227221551990549) q0;
  ry(1.3719354405539403) q3;
  cz q0, q3;
  ry(1.9454321585387082) q0;
  ry(-1.1949495395418914) q4;
  cz q0, q4;
  ry(-0.44512738150878006) q3;
  ry(-3.0082990965710397) q4;
  cz q3, q4;
  ry(4.2538367034290276) q0;
  ry(-0.51238205109312940) q3;
  cz q0, q3;
  ry(2.0614053138334847) q0;
  ry(0.011561391500971210) q5;
  cz q0, q5;
  ry(2.3542277780026124) q3;
  ry(1.5638937786239919) q5;
  cz q3, q5;
  ry(-1.8075783380797281) q4;
  ry(3.1268008436091956) q5;
  cz q4, q5;
  ry(-3.4858316871800490) q0;
  ry(-3.1876135644586312) q3;
  cz q0, q3;
  ry(3.1237937330434886) q3;
  ry(-1.6127707651068581) q4;
  cz q3, q4;
  ry(2.6924049243688444) q0;
  ry(1.5557786767689301) q4;
  cz q0, q4;
  ry(0.081344235397674894) q1;
  ry(-2.3580407095989089) q3;
  cz q1, q3;
  ry(-0.29144009202005194) q0;
  ry(-1.3864727538434829) q1;
  cz q0, q1;
  ry(-1.9349936530271914) q0;
  ry(-2.7750896912690268) q3;
  cz q0, q3;
  ry(-1.7322608579182017) q1;
  ry(-1.2164574844295097) q3;
  cz q1, q3;
  ry(3.6054859379335515) q0;
  ry(-0.89700762846775917) q1;
  cz q0, q1;
  ry(3.4553973637218602) q0;
  ry(-1.3468880721043486) q3;
  cz q0, q3;
  ry(-2.9711605132370886) q1;
  ry(-3.7169623072912548) q3;
  cz q1, q3;
  ry(1.3079577969193465) q0;
  ry(-0.84391461400723444) q1;
  cz q0, q1;
  ry(-1.2866268281682127) q0;
  ry(-1.5893782514022430) q2;
  cz q0, q2;
  ry(0.37679239716969853) q0;
  ry(-1.0201962148724633) q1;
  cz q0, q1;
  ry(2.6084868394601415) q1;
  ry(-1.5551118750130204) q2;
  cz q1, q2;
  ry(0.48869835777232346) q0;
  ry(-0.066803724043499269) q2;
  cz q0, q2;
  ry(-1.5935399963810550) q0;
  ry(1.9404378019905364) q1;
  cz q0, q1;
  ry(-1.4541886703933398) q1;
  ry(-0.076930494607012054) q2;
  cz q1, q2;
  ry(1.3449911451670984) q0;
  ry(-1.2176913584376736) q1;
  ry(-0.31458921569301468) q2;
  ry(2.5838148278688906) q3;
  ry(0.0086539621144813075) q4;
  ry(-1.5842603340281256) q5;
  p(0.049087385212340573) q0;
  p(0.098174770424681063) q1;
  p(0.19634954084936213) q2;
  p(0.39269908169872425) q3;
  t q4;
  s q5;
  sdg q6;
}

// the initial data's band of Fourier modes
gate prepare q0, q1, q2, q3, q4, q5, q6 {
  load_1 q6, q4, q3, q2, q1, q0, q5;
  p(3.1415926535897931) q0;
  rz(-3.1415926535897931) q0;
}

// mode number to the difference basis
gate differences_1 q0, q1, q2, q3, q4, q5 {
  t q1;
  p(1.1780972450961724) q2;
  p(1.3744467859455345) q3;
  p(1.4726215563702154) q4;
  p(1.5217089415825560) q5;
  cz q0, q5;
  cz q1, q5;
  cz q2, q5;
  cz q3, q5;
  sdg q4;
  sdg q5;
  cx q4, q5;
  s q5;
  cx q3, q4;
  cx q2, q3;
  cx q1, q2;
  cx q0, q1;
}

// takes the components to eigenbasis 0
gate rotate_1 q0 {
  h q0;
}

// shifts the characteristic components, as phases on the modes
gate shift_1 q0, q1, q2, q3, q4, q5, q6 {
  p(0.62831853071795862) q6;
  cx q0, q6;
  p(-1.2566370614359172) q6;
  cx q1, q6;
  p(-2.5132741228718345) q6;
  cx q2, q6;
  p(-1.2566370614359172) q6;
  cx q3, q6;
  p(2.5132741228718345) q6;
  cx q4, q6;
  p(1.2566370614359172) q6;
  cx q5, q6;
  p(0.62831853071795862) q6;
  cx q0, q6;
  cx q1, q6;
  cx q2, q6;
  cx q3, q6;
  cx q4, q6;
  cx q5, q6;
}

// undoes: to Fourier modes, in a difference basis
gate undo_fourier_1 q0, q1, q2, q3, q4, q5 {
  cx q0, q1;
  h q0;
  p(-0.049087385212340517) q0;
  cx q5, q0;
  p(-0.098174770424681035) q0;
  cx q4, q0;
  p(-0.19634954084936207) q0;
  cx q3, q0;
  p(-0.39269908169872414) q0;
  cx q2, q0;
  tdg q0;
  cx q1, q0;
  p(1.5217089415825560) q0;
  cx q1, q2;
  h q1;
  p(-0.098174770424681035) q1;
  cx q5, q1;
  p(-0.19634954084936207) q1;
  cx q4, q1;
  p(-0.39269908169872414) q1;
  cx q3, q1;
  tdg q1;
  cx q2, q1;
  p(1.4726215563702154) q1;
  cx q2, q3;
  h q2;
  p(-0.19634954084936207) q2;
  cx q5, q2;
  p(-0.39269908169872414) q2;
  cx q4, q2;
  tdg q2;
  cx q3, q2;
  p(1.3744467859455345) q2;
  cx q3, q4;
  h q3;
  p(-0.39269908169872414) q3;
  cx q5, q3;
  tdg q3;
  cx q4, q3;
  p(1.1780972450961724) q3;
  cx q4, q5;
  h q4;
  tdg q4;
  cx q5, q4;
  t q4;
  h q5;
}

// undoes: adds 1 modulo 2
gate undo_cascade1_1 q0 {
  x q0;
}

// undoes: moves by 16 of 32 cells
gate undo_shift_1 q0, q1, q2, q3, q4 {
  undo_cascade1_1 q4;
}

// undoes: adds the mirror image behind a wall
gate undo_mirror_1 q0, q1, q2, q3, q4, q5, q6 {
  cz q5, q6;
  cx q5, q4;
  cx q5, q3;
  cx q5, q2;
  cx q5, q1;
  cx q5, q0;
  h q5;
  undo_shift_1 q0, q1, q2, q3, q4;
}

gate evolve q0, q1, q2, q3, q4, q5, q6 {
  x q0;
  differences_1 q0, q1, q2, q3, q4, q6;
  rotate_1 q5;
  shift_1 q0, q1, q2, q3, q4, q6, q5;
  rotate_1 q5;
  undo_fourier_1 q0, q1, q2, q3, q4, q6;
  undo_mirror_1 q0, q1, q2, q3, q4, q6, q5;
}

qubit[5] grid_x;
qubit[1] comp;
qubit[1] work;

// part: prepare
prepare grid_x[0], grid_x[1], grid_x[2], grid_x[3], grid_x[4], comp[0], work[0];
// part: evolve
evolve grid_x[0], grid_x[1], grid_x[2], grid_x[3], grid_x[4], comp[0], work[0];
// part: end
