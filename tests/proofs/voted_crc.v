// CRC-32/MPEG-2 in three registers, each of which loads from the vote.
// FAULT 1 upsets one copy, which the vote hides. 2 upsets two, at one value of the register.
module crc32_tmr #(parameter FAULT = 0) (input clk, input rst, input start, input valid, input [7:0] data,
    output [31:0] crc);
  (* keep *) reg [31:0] a, b, c;
  assign crc = (a & b) | (b & c) | (a & c);
  reg [31:0] next;
  integer i;
  always @* begin
    next = start ? ~0 : crc;
    for (i = 7; i >= 0; i = i - 1) next = (next << 1) ^ (next[31] ^ data[i] ? 32'h04c11db7 : 32'h0);
  end
  wire upset = crc == 32'h0badf00d;
  (* keep *) always @(posedge clk) if (rst) a <= ~0; else if (valid) a <= next ^ (FAULT >= 1 && upset);
  (* keep *) always @(posedge clk) if (rst) b <= ~0; else if (valid) b <= next ^ (FAULT == 2 && upset);
  (* keep *) always @(posedge clk) if (rst) c <= ~0; else if (valid) c <= next;
endmodule
