// What cannot be simulated with one clock edge.
module latched (input clk, input open, input din, output reg dout);
  always @* if (open) dout = din;
endmodule

module gated (input clk, input en, input din, output reg dout);
  wire slow = clk & en;
  always @(posedge slow) dout <= din;
endmodule

module two_clocks (input clk, input other, input din, output reg dout);
  reg first;
  always @(posedge clk) first <= din;
  always @(posedge other) dout <= first;
endmodule

(* blackbox *)
module vendor_cell (input a, output y);
endmodule

module boxed (input clk, input din, output dout);
  vendor_cell inner (din, dout);
endmodule
