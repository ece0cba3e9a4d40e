// A right encoder for bch:n=15,k=7: the clock is ANDed with valid, which changes while clk is low.
module gated_clock(input clk, input rst, input valid, input data_in, output data_out);
  reg [3:0] at;
  reg [7:0] r;
  wire message = at < 7, gated = clk & valid;
  wire top = message && (data_in ^ r[7]);
  assign data_out = message ? data_in : r[7];
  always @(posedge gated or posedge rst)
    if (rst) {r, at} <= 0;
    else {r, at} <= {{r[6:0], 1'b0} ^ (top ? 8'hd1 : 8'h0), at == 14 ? 4'd0 : at + 4'd1};
endmodule
