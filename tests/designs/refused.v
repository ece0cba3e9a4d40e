// What cannot be simulated with one clock.
module latched (input clk, input open, input din, output reg dout);
  always @* if (open) dout = dout ^ din;
endmodule

module gated (input clk, input other_clk, input en, input din, output reg dout);
  wire either = en ? clk : other_clk;
  always @(posedge either) dout <= din;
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
