// PRBS7 in two phases: the feedback is stored on `clock2`, half a cycle before the register takes it.
module two_phases (input clock1, clock2, rst, output out);
  reg [6:0] s;
  reg feedback;
  always @(posedge clock2) feedback <= s[6] ^ s[5];
  always @(posedge clock1) s <= rst ? 7'h7f : {s[5:0], feedback};
  assign out = s[6];
endmodule
