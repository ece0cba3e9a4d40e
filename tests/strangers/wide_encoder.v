// RS(15,11) with LANES symbols a clock and the parity on ports of its own, p0 lowest. The last beat is short.
// FAULT: 1 takes the unused lanes of that beat too, 2 is a wrong tap.
module wide_encoder #(parameter LANES = 2, LOW_FIRST = 0, FAULT = 0) (
  input clk, input rst, input valid, input [4*LANES-1:0] data, output reg parity_valid, output reg [3:0] p0, p1, p2, p3
);
  function [3:0] mul(input [3:0] a, input [3:0] b);
    integer i;
    begin
      mul = 0;
      for (i = 3; i >= 0; i = i - 1) mul = {mul[2:0], 1'b0} ^ (mul[3] ? 4'h3 : 4'h0) ^ (b[i] ? a : 4'h0);
    end
  endfunction

  reg [15:0] r, next;
  reg [4:0] taken;
  reg [3:0] top;
  integer lane;
  wire ends = taken + LANES >= 11;
  always @* begin
    next = r;
    for (lane = 0; lane < LANES; lane = lane + 1) begin
      top = next[15:12] ^ data[4 * (LOW_FIRST ? lane : LANES - 1 - lane) +: 4];
      if (taken + lane < 11 || FAULT == 1)
        next = {next[11:0], 4'h0} ^ {mul(top, 13), mul(top, FAULT == 2 ? 11 : 12), mul(top, 8), mul(top, 7)};
    end
  end

  always @(posedge clk) begin
    parity_valid <= !rst && valid && ends;
    if (LOW_FIRST) {p0, p1, p2, p3} <= next;
    else {p3, p2, p1, p0} <= next;
    if (rst || (valid && ends)) {r, taken} <= 0;
    else if (valid) begin
      r <= next;
      taken <= taken + LANES;
    end
  end
endmodule
